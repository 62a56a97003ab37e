//! The shared secret that callers present as `authorization: Bearer TOKEN`.

use subtle::ConstantTimeEq;
use tonic::metadata::AsciiMetadataValue;
use tonic::{Request, Status};

const HEADER: &str = "authorization";

/// A token. It has no `Debug` or `Display`, so that it cannot reach a log.
#[derive(Clone)]
pub struct Token(AsciiMetadataValue);

/// Text that cannot serve as a token.
#[derive(Debug, thiserror::Error)]
#[error("a token must be 1 to 1024 printable ASCII characters, without spaces")]
pub struct InvalidToken;

impl Token {
    /// Ignores white space around `secret`, such as a file's last line end.
    pub fn new(secret: &str) -> Result<Self, InvalidToken> {
        let secret = secret.trim();
        if !(1..=1024).contains(&secret.len())
            || !secret.bytes().all(|byte| byte.is_ascii_graphic())
        {
            return Err(InvalidToken);
        }
        let mut value: AsciiMetadataValue =
            format!("Bearer {secret}").parse().map_err(|_| InvalidToken)?;
        value.set_sensitive(true);
        Ok(Self(value))
    }

    /// Adds the token to an outgoing request.
    pub fn attach(&self, request: &mut Request<()>) {
        request.metadata_mut().insert(HEADER, self.0.clone());
    }

    pub(super) fn verify(&self, request: Request<()>) -> Result<Request<()>, Status> {
        let given = request.metadata().get(HEADER).map_or(&[][..], |value| value.as_bytes());
        // Comparing hashes keeps even the token's length out of the timing.
        if blake3::hash(given).as_bytes().ct_eq(blake3::hash(self.0.as_bytes()).as_bytes()).into() {
            Ok(request)
        } else {
            Err(Status::unauthenticated(
                "the token is missing or wrong (see --token-file and MANYWORLDS_TOKEN)",
            ))
        }
    }
}
