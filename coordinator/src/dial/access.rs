//! Reads the token and the certificates that a caller names, or that the environment does.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use manyworlds_proto::transport::{Token, tls};
use tokio_rustls::TlsConnector;

use crate::failure::usage;

/// There is no flag for the token itself, because anyone on the machine can read a command line.
const TOKEN_VARIABLE: &str = "MANYWORLDS_TOKEN";
const TOKEN_FILE_VARIABLE: &str = "MANYWORLDS_TOKEN_FILE";
const AUTHORITY_VARIABLE: &str = "MANYWORLDS_TLS_CA";

pub fn token(secret: Option<&str>, file: Option<&Path>) -> Result<Option<Token>> {
    let file = path_or_variable(file, TOKEN_FILE_VARIABLE);
    let (secret, origin) = match (secret, file, std::env::var_os(TOKEN_VARIABLE)) {
        (Some(secret), ..) => (secret.to_owned(), "token".to_owned()),
        (None, Some(path), _) => (read_text(&path)?, path.display().to_string()),
        (None, None, Some(secret)) if !secret.is_empty() => {
            (secret.to_string_lossy().into_owned(), TOKEN_VARIABLE.to_owned())
        }
        _ => return Ok(None),
    };
    Ok(Some(Token::new(&secret).map_err(|cause| usage(format!("{origin}: {cause}")))?))
}

/// The client's end of TLS, if there is an authority to trust.
pub fn trust(authority: Option<&Path>) -> Result<Option<TlsConnector>> {
    let Some(path) = path_or_variable(authority, AUTHORITY_VARIABLE) else { return Ok(None) };
    let connector = tls::connector(&read_pem(&path)?);
    Ok(Some(connector.map_err(|cause| usage(format!("--tls-ca {}: {cause}", path.display())))?))
}

pub fn read_pem(path: &Path) -> Result<String> {
    let text = read_text(path)?;
    ensure!(text.contains("-----BEGIN "), usage(format!("{} is not a PEM file", path.display())));
    Ok(text)
}

fn read_text(path: &Path) -> Result<String> {
    Ok(std::fs::read_to_string(path)
        .map_err(|cause| usage(format!("{}: {cause}", path.display())))?)
}

fn path_or_variable(path: Option<&Path>, variable: &str) -> Option<PathBuf> {
    let set = || std::env::var_os(variable).filter(|value| !value.is_empty());
    path.map(Path::to_owned).or_else(|| set().map(PathBuf::from))
}
