-- Schema version 1. Every blob is an encoded message of proto/manyworlds/v1/jobs.proto.

CREATE TABLE jobs (
    id        INTEGER PRIMARY KEY AUTOINCREMENT,
    state     INTEGER NOT NULL,             -- JobState
    spec      BLOB    NOT NULL,             -- JobSpec
    graph     BLOB    NOT NULL,             -- a digest in graph_parts
    submitted INTEGER NOT NULL DEFAULT (unixepoch()),
    error     TEXT    NOT NULL DEFAULT '',
    crashes   INTEGER NOT NULL DEFAULT 0    -- times that the server died while running it
) STRICT;

CREATE INDEX jobs_by_state ON jobs (state, id);

CREATE TABLE graph_parts (
    digest BLOB    NOT NULL,                -- BLAKE3 of all parts
    part   INTEGER NOT NULL,
    data   BLOB    NOT NULL,                -- SubmitRequest, without its spec
    PRIMARY KEY (digest, part)
) STRICT;

CREATE TABLE result_parts (
    job  INTEGER NOT NULL,
    part INTEGER NOT NULL,
    data BLOB    NOT NULL,                  -- ResultChunk
    PRIMARY KEY (job, part)
) STRICT;
