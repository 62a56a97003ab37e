# From the repository's root:
#   docker build -f deploy/Dockerfile -t manyworlds .
#
# To wrap a binary that is already built, with no image to pull:
#   deploy/collect-files.sh target/release/manyworlds deploy/prebuilt
#   docker build -f deploy/Dockerfile -t manyworlds --target prebuilt .

ARG RUST_IMAGE=rust:1.95-bookworm

FROM scratch AS empty
USER 65532:65532
EXPOSE 7300 7301
ENTRYPOINT ["/manyworlds"]

FROM empty AS prebuilt
COPY --chown=65532:65532 deploy/prebuilt/ /

FROM ${RUST_IMAGE} AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --package manyworlds \
    && deploy/collect-files.sh target/release/manyworlds /files

FROM empty
COPY --from=build --chown=65532:65532 /files/ /
