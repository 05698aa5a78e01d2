"""One network in every format: A - B (2 ms, 1000 Mbps) and B - Zürich (3.5 ms, 400 Mbps)."""

GRAPHML = """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="node" attr.name="label" attr.type="string"/>
  <key id="d1" for="edge" attr.name="LinkDelay" attr.type="double"><default>2</default></key>
  <key id="d2" for="edge" attr.name="LinkSpeedRaw" attr.type="double"/>
  <graph edgedefault="undirected">
    <node id="0"><data key="d0">A</data></node>
    <node id="1"><data key="d0">B</data></node>
    <node id="2"><data key="d0">Zürich</data></node>
    <edge source="0" target="1"><data key="d2">1000000000.0</data></edge>
    <edge source="1" target="2"><data key="d1">3.5</data><data key="d2">4e8</data></edge>
  </graph>
</graphml>
"""
GML = """Creator "a tool"
graph [
  # a comment
  node [ id 0 label "A" graphics [ fill "#FF0000" ] ]
  node [ id 1 label "B" Note "two
lines [with] brackets" ]
  node [ id 2 label "Z&#252;rich" ]
  edge [ source 0 target 1 id "e0" delay_ms 2 LinkSpeedRaw 1000000000.0 ]
  edge [ source 1 target 2 delay_ms 3.5 bandwidth_mbps 400. ]
]
"""
NODE_LINK = """{"directed": false, "multigraph": false, "graph": {},
 "nodes": [{"id": "A"}, {"id": 7, "name": "B"}, {"id": "Z\\u00fcrich"}],
 "links": [{"source": "A", "target": 7, "delay_ms": 2, "capacity_gbps": 1},
           {"source": 7, "target": "Zürich", "latency": "3500 us", "bandwidth": "400 Mbit/s"}]}
"""
CSV = "source,target,delay_ms,bandwidth_mbps\nA,B,2,1000\nB,Zürich,3.5,400\n"
BRITE = """Topology: ( 3 Nodes, 2 Edges )
Model (1 - RTWaxman):  3 100 10 1 2 0.15 0.2 1 1 10.0 1024.0\0

Nodes: ( 3 )
A\t0\t5\t1\t1\t-1\tRT_NODE
B\t6\t7\t2\t2\t-1\tRT_NODE
Zürich\t7\t2\t1\t1\t-1\tRT_NODE

Edges: ( 2 ):
0\tA\tB\t6.3\t2.0\t\t1000.0\t-1\t-1\tE_RT\tU
1\tB\tZürich\t5.1\t3.5 \t400.0\t-1\t-1\tE_RT\tU
"""
WITH_DELAYS = {"graphml": GRAPHML, "gml": GML, "json": NODE_LINK, "csv": CSV, "brite": BRITE}

# SNDlib has no delays. These nodes lie on one meridian, 1 and 2 degrees apart.
SNDLIB_NATIVE = """?SNDlib native format; type: network; version: 1.0
META (
  origin = measured :) somewhere
)
NODES (
  A ( 8.50 44.00 )
  B ( 8.50 45.00 )
  Zürich (8.50 47.00)  # a comment
)
LINKS (
  L1 ( A B ) 1000.00 0.00 0.00 0.00 ( 40.00 1.00 )
  L2 ( B Zürich ) 0.00 0.00 0.00 0.00 ( )
)
DEMANDS (
  D1 ( A Zürich ) 1 30.00 UNLIMITED
  D2 ( Zürich B ) 1 4.50 5
  D3 ( A Zürich ) 1 10.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P_0 ( L1 L2 )
  )
)
"""
SNDLIB_XML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="A"><coordinates><x>8.5</x><y>44</y></coordinates></node>
   <node id="B"><coordinates><x>8.5</x><y>45</y></coordinates></node>
   <node id="Zürich"><coordinates><x>8.5</x><y>47</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1"><source>A</source><target>B</target>
    <additionalModules><addModule><capacity>40</capacity></addModule></additionalModules>
    <preInstalledModule><capacity>1000.0</capacity><cost>0</cost></preInstalledModule></link>
   <link id="L2"><source>B</source><target>Zürich</target></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>A</source><target>Zürich</target><demandValue> 40 </demandValue>
   <admissiblePaths><admissiblePath id="P"><linkId>L1</linkId></admissiblePath></admissiblePaths></demand>
  <demand id="D2"><source>Zürich</source><target>B</target><demandValue>4.5</demandValue></demand>
 </demands>
</network>
"""
NETWORKS = {**WITH_DELAYS, "txt": SNDLIB_NATIVE, "xml": SNDLIB_XML}
