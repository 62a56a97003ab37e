import pytest
from check_layers import breaches, forbidden_crates

SOUND = {
    "lib.rs": "mod high;\nmod low;\npub use high::Top;",
    "high.rs": "use crate::low::{self, deep::Leaf as L};",
    "low/mod.rs": "mod a;\nmod b;\npub mod deep;\npub use a::A;\nuse b::B;\npub struct Shared;",
    "low/a.rs": 'use super::Shared;\n// use super::b::B;\nconst TEXT: &str = "super::b";',
    "low/b.rs": "use super::{A, Shared};",
    "low/deep/mod.rs": "mod leaf;\npub use leaf::Leaf;",
    "low/deep/leaf.rs": "use crate::low::B;\n#[cfg(test)]\nmod tests {\nuse crate::Top;\n}",
}


def check(folder, **added):
    for name, code in SOUND.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(added.get(path.stem, "") + "\n" + code)
    return list(breaches(folder, ["low", "high"]))


def test_a_sound_crate_passes(tmp_path):
    assert check(tmp_path) == []


@pytest.mark.parametrize(
    "line",
    [
        "use super::b::B;",
        "use super::B;",
        "use crate::low::{Shared, b::{self as other}};",
        "fn f() { super::b::g() }",
        "pub(super) use crate::low::deep::Leaf;",
    ],
)
def test_a_circle_inside_a_folder_fails(tmp_path, line):
    (found,) = check(tmp_path, a=line)
    assert found.startswith("a circle") and "low::a" in found and "low::b" in found


def test_a_name_from_a_higher_layer_fails_however_it_is_reached(tmp_path):
    assert "low uses high, which is above it" in check(tmp_path, a="use crate::Top;")


def test_a_crate_keeps_to_those_below_it(tmp_path):
    manifest = tmp_path / "Cargo.toml"
    manifest.write_text(
        "[dependencies]\nmanyworlds-common.workspace = true\nmanyworlds-formats.workspace = true"
    )
    assert list(forbidden_crates(manifest, ["common"])) == ["it depends on manyworlds-formats"]
