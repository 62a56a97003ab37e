//! Ends a request whose client is alive but has stopped sending, so that what it holds is freed.

use std::sync::Arc;
use std::time::Duration;

use futures::{StreamExt, stream};
use http_body_util::{BodyExt, StreamBody};
use tokio::time::timeout;
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::http::Request;

use super::connection::Client;
use super::{MAX_FRAME_BYTES, PeerTimeout};

/// A client may be reading its input as it sends, so it gets far longer than a frozen one.
const PEER_TIMEOUTS_PER_STALL: u32 = 7;

/// The clock runs only while the service waits for the request's next frame.
pub(super) fn fail_when_stalled(request: Request<Body>, limit: PeerTimeout) -> Request<Body> {
    let Some(client) = request.extensions().get::<Arc<Client>>().cloned() else { return request };
    let patience = limit.duration() * PEER_TIMEOUTS_PER_STALL;
    request.map(|body| {
        let frames = stream::try_unfold((body, client), move |(mut body, client)| async move {
            let frame = unless_stalled(body.frame(), &client, patience).await?.transpose()?;
            Ok::<_, Status>(frame.map(|frame| (frame, (body, client))))
        });
        Body::new(StreamBody::new(frames.fuse()))
    })
}

async fn unless_stalled<T>(
    mut next_frame: impl Future<Output = T> + Unpin,
    client: &Client,
    patience: Duration,
) -> Result<T, Status> {
    loop {
        let before = client.bytes_received();
        if let Ok(frame) = timeout(patience, &mut next_frame).await {
            return Ok(frame);
        }
        // On a thin link, a request can wait this long behind the others of its connection.
        if client.bytes_received() - before < u64::from(MAX_FRAME_BYTES) {
            return Err(Status::deadline_exceeded("the client stopped sending"));
        }
    }
}
