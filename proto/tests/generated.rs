//! Keeps `src/generated` in step with the `.proto` files. It is committed, because the generator
//! would slow every first build.

use std::path::Path;

#[test]
fn the_generated_code_is_current() {
    let mut compiler = protox::Compiler::new(["."]).unwrap();
    let files = ["manyworlds/v1/jobs.proto", "manyworlds/v1/sampler.proto"];
    compiler.include_source_info(true).open_files(files).unwrap();
    let fresh = Path::new(env!("CARGO_TARGET_TMPDIR")).join("generated");
    std::fs::create_dir_all(&fresh).unwrap();
    std::fs::write(fresh.join("descriptors.bin"), compiler.encode_file_descriptor_set()).unwrap();
    let generator = tonic_prost_build::configure().bytes(".").out_dir(&fresh);
    generator.compile_fds(compiler.file_descriptor_set()).unwrap();

    for name in ["descriptors.bin", "manyworlds.v1.rs"] {
        let read = |folder: &Path| std::fs::read(folder.join(name)).unwrap();
        assert!(
            read(&fresh) == read(Path::new("src/generated")),
            "copy the files in {} to proto/src/generated",
            fresh.display()
        );
    }
}
