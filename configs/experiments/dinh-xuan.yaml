# The four placement algorithms of Dinh-Xuan et al., Section V, on the scenario `edge` as it ships.
# docs/reproductions.md explains the fields.
version: 1
paper: Dinh-Xuan et al. 2018, Performance Evaluation of Service Functions Chain Placement Algorithms in Edge Cloud
quick: {episodes: 2}

studies:
  edge:
    scenario: edge
    policies: [sto, orc, cen, ro]
    episodes: 20  # the paper's
    figures:
      response_ms_by_service: response time (ms)
      one_server_by_service: share of chains on one server
      nodes_passed: nodes between the user and the last VM
      servers_by_concurrency: servers in use
