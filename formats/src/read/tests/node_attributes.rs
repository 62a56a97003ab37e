//! Numeric node attributes follow their nodes.

use super::*;

/// Each attribute with its values, in the order of the labels.
fn attributes(content: &str, flags: &str) -> Vec<String> {
    let loaded = graph::parse(Box::new(content.as_bytes()), None, &options(flags)).unwrap();
    let nodes = loaded.labelled.labels.sorted_nodes();
    let show = |NodeAttribute { name, values }: &NodeAttribute| {
        format!("{name} {:?}", nodes.iter().map(|&node| values[node as usize]).collect::<Vec<_>>())
    };
    loaded.attributes.iter().map(show).collect()
}

#[test]
fn graphml_has_defaults_for_nodes_and_for_all() {
    let graphml = r#"<graphml>
        <key id="l" for="node" attr.name="load" attr.type="double"><default> 7 </default></key>
        <key id="s" for="all" attr.name="size"><default>1</default></key>
        <key id="g" for="graph" attr.name="year" attr.type="int"><default>1999</default></key>
        <key id="w" for="edge" attr.name="weight" attr.type="double"><default>0.5</default></key>
        <key id="n" for="node" attr.name="name"/>
        <graph>
        <node id="n0"><data key="n">z</data><data key="l">-2.5</data></node>
        <node id="n1"><data key="n">y</data><data key="l">NaN</data></node>
        <node id="n2"><data key="n">x</data><data key="s">4</data></node>
        <edge source="n1" target="n2"/></graph></graphml>"#;
    assert_eq!(attributes(graphml, ""), ["load [7.0, NaN, -2.5]", "size [4.0, 1.0, 1.0]"]);
    assert_eq!(attributes(graphml, "--node-label id")[0], "load [-2.5, NaN, 7.0]");
    assert_eq!(attributes(graphml, "--largest-component")[0], "load [7.0, NaN]");
}

#[test]
fn gexf_has_defaults_too() {
    let gexf = r#"<gexf><graph><attributes class="node">
        <attribute id="0" title="load" type="float"><default>3</default></attribute></attributes>
        <nodes><node id="1" label="20"><attvalues><attvalue for="0" value="9"/></attvalues></node>
        <node id="2" label="10"/></nodes>
        <edges><edge source="1" target="2" weight="0.5"/></edges></graph></gexf>"#;
    assert_eq!(attributes(gexf, ""), ["load [3.0, 9.0]"]);
}

#[test]
fn one_text_makes_an_attribute_no_number() {
    let gml = r#"graph [ node [ id 1 load 2 zip 1010 ] node [ id 2 zip "1010b" ] node [ id 3 zip 7 ]
        edge [ source 1 target 2 weight 0.5 ] ]"#;
    assert_eq!(attributes(gml, ""), ["load [2.0, NaN, NaN]"]);
    let json = r#"{"nodes": [{"id": "b", "load": 1e3, "hub": true}, {"id": "a", "load": null}],
        "links": [{"source": "c", "target": "b", "weight": 0.5}]}"#;
    assert_eq!(attributes(json, ""), ["load [NaN, 1000.0, NaN]"]);
}
