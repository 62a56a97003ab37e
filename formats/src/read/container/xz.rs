//! Unpacks xz, on several threads where the file has several blocks, as `xz -T0` writes them.

use std::io::{self, BufRead, Read};

use liblzma::stream::{Action, MtStreamBuilder, Status, Stream};

use manyworlds_common::parallel;

const MAX_MEMORY: u64 = 1 << 30;

/// Fewer threads work if their blocks would take more.
const MEMORY_FOR_THREADS: u64 = 256 << 20;

/// The threaded decoder ends with its stream, so this one goes on to the next.
pub(super) struct XzDecoder<R> {
    input: R,
    stream: Option<Stream>,
}

impl<R: BufRead> XzDecoder<R> {
    pub(super) fn new(input: R) -> Self {
        Self { input, stream: None }
    }
}

impl<R: BufRead> Read for XzDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() {
            let packed = self.input.fill_buf()?;
            let Some(stream) = &mut self.stream else {
                match packed.first() {
                    None => break,
                    // Streams may be padded.
                    Some(0) => self.input.consume(1),
                    Some(_) => self.stream = Some(new_stream()?),
                }
                continue;
            };
            let (read_before, written_before, has_ended) =
                (stream.total_in(), stream.total_out(), packed.is_empty());
            let status = stream.process(
                packed,
                buffer,
                if has_ended { Action::Finish } else { Action::Run },
            )?;
            let written = (stream.total_out() - written_before) as usize;
            self.input.consume((stream.total_in() - read_before) as usize);
            match status {
                Status::StreamEnd => self.stream = None,
                // This is how the library says that it cannot go on.
                Status::MemNeeded => return Err(io::ErrorKind::UnexpectedEof.into()),
                _ => {}
            }
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}

fn new_stream() -> io::Result<Stream> {
    let threads = parallel::num_threads() as u32;
    Ok(MtStreamBuilder::new()
        .threads(threads)
        .memlimit_threading(MEMORY_FOR_THREADS)
        .memlimit_stop(MAX_MEMORY)
        .decoder()?)
}
