site_name: sfcenv
site_description: A Gymnasium environment and benchmark for placing service function chains
site_dir: build/site
strict: true
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
extra_css: [wide.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/installed]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - What chain placement is: index.md
  - Tutorials: [own-agent.md, policies.md, own-data.md, own-twist.md]
  - Results: results.md
  - Reference:
      - The problem:
          - model.md
          - scenarios.md
          - generated/scenario-fields.md
          - generated/shipped.md
          - input-files.md
          - traces.md
          - generated/file-rules.md
      - The environment: [environment.md, observations.md, generated/metrics.md, normalisers.md, performance.md]
      - Policies: [baselines.md, generated/plain-versions.md, oracles.md, planner.md, training.md]
      - Experiments: [benchmark.md, reproductions.md, generated/claims.md]
      - generated/commands.md
      - Python API:
          - generated/api-environments.md
          - generated/api-policies.md
          - generated/api-scenarios.md
          - generated/api-agents.md
          - generated/api-benchmark.md
          - generated/api-normalisers.md
      - The code: [architecture.md, stability.md]
  - Glossary: glossary.md
