//! What the servers of both protocols, and their clients, have in common: who may call, TLS,
//! health, reflection, liveness and shutdown.

mod connection;
mod incoming;
mod liveness;
mod seats;
mod stall;
pub mod tls;
mod token;

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use connection::Client;
use incoming::connections;
pub use liveness::{PeerTimeout, Socket, Watched};
pub use token::{InvalidToken, Token};
use tokio::net::TcpListener;
use tokio::sync::Notify;
use tokio_rustls::TlsAcceptor;
use tonic::body::Body;
use tonic::codegen::{Service, http};
use tonic::server::NamedService;
use tonic::service::LayerExt;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Server;
use tonic::{Request, Status, Streaming};
use tonic_health::ServingStatus;
use tower::util::MapRequestLayer;

/// Flow-control window of a request: 1 Gbit/s at a round trip of 100 ms. It is also the memory
/// that a request can hold while it waits for its turn.
const STREAM_WINDOW_BYTES: u32 = 16 << 20;
/// Flow-control window of a connection, at HTTP/2's maximum. Streams that wait for their turn must
/// not use it up.
pub const CONNECTION_WINDOW_BYTES: u32 = (1 << 31) - 1;

/// The default of 16 KiB would cost a large summary thousands of frames. Much larger ones would
/// hold up a thin link's other streams for seconds.
pub const MAX_FRAME_BYTES: u32 = 128 << 10;

const MAX_STREAMS_PER_CONNECTION: u32 = 256;

/// Anyone may ask for health, so a request must be unable to hold memory.
const MAX_HEALTH_REQUEST_BYTES: usize = 1024;

/// How long running requests may take to finish once the server is told to stop.
const DRAIN_TIME: Duration = Duration::from_secs(5);

/// Why a server cannot start or go on.
#[derive(Debug, thiserror::Error)]
pub enum ServeError {
    /// The address is open to other machines, and nothing protects it.
    #[error(
        "{0} can be reached from other machines: give a token with --token-file or \
         MANYWORLDS_TOKEN, or accept any caller with --insecure"
    )]
    Unprotected(SocketAddr),
    /// The address cannot be bound.
    #[error("cannot listen on {0}")]
    Bind(SocketAddr, #[source] std::io::Error),
    /// Serving failed.
    #[error(transparent)]
    Transport(#[from] tonic::transport::Error),
    /// The service descriptors are damaged.
    #[error(transparent)]
    Reflection(#[from] tonic_reflection::server::Error),
}

/// Who may call a server, and how.
#[derive(Default)]
pub struct Access {
    /// Every call but a health check must carry this.
    pub token: Option<Token>,
    /// Listen beyond loopback even without a token.
    pub insecure: bool,
    /// Serve TLS.
    pub tls: Option<TlsAcceptor>,
    /// When to give up on a silent client.
    pub peer_timeout: PeerTimeout,
}

/// A bound socket that is safe to serve on.
pub struct Listener {
    socket: TcpListener,
    address: SocketAddr,
    access: Access,
}

impl Listener {
    /// Binds `address`, unless that would expose the server against the rules of `access`.
    pub async fn bind(address: SocketAddr, access: Access) -> Result<Self, ServeError> {
        if !address.ip().is_loopback() && access.token.is_none() && !access.insecure {
            return Err(ServeError::Unprotected(address));
        }
        let failed = |cause| ServeError::Bind(address, cause);
        let socket = TcpListener::bind(address).await.map_err(failed)?;
        Ok(Self { address: socket.local_addr().map_err(failed)?, socket, access })
    }

    /// Serves `service`, with health and reflection, until `shutdown` resolves.
    pub async fn serve<S>(
        self,
        service: S,
        shutdown: impl Future<Output = ()>,
    ) -> Result<(), ServeError>
    where
        S: Service<http::Request<Body>, Response = http::Response<Body>, Error = Infallible>,
        S: NamedService + Clone + Send + Sync + 'static,
        S::Future: Send + 'static,
    {
        let Access { token, tls, peer_timeout, .. } = self.access;
        let (health, health_service) = tonic_health::server::health_reporter();
        health.set_service_status(S::NAME, ServingStatus::Serving).await;
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(crate::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
                .with_service_name(S::NAME)
                .with_service_name("grpc.health.v1.Health")
        };
        let guard = move |request| admit(request, token.as_ref());
        let service =
            MapRequestLayer::new(move |request| stall::fail_when_stalled(request, peer_timeout))
                .named_layer(service);
        let router = Server::builder()
            .http2_keepalive_interval(Some(peer_timeout.ping_interval()))
            .http2_keepalive_timeout(Some(PeerTimeout::FOR_PINGS))
            .initial_stream_window_size(STREAM_WINDOW_BYTES)
            .initial_connection_window_size(CONNECTION_WINDOW_BYTES)
            .max_frame_size(MAX_FRAME_BYTES)
            .max_concurrent_streams(MAX_STREAMS_PER_CONNECTION)
            .add_service(health_service.max_decoding_message_size(MAX_HEALTH_REQUEST_BYTES))
            .add_service(InterceptedService::new(reflection().build_v1()?, guard.clone()))
            .add_service(InterceptedService::new(reflection().build_v1alpha()?, guard.clone()))
            .add_service(InterceptedService::new(service, guard));

        let draining = Notify::new();
        let incoming = connections(self.socket, tls, peer_timeout);
        let stop_accepting = async {
            shutdown.await;
            tracing::info!("shutting down");
            for name in ["", S::NAME] {
                health.set_service_status(name, ServingStatus::NotServing).await;
            }
            draining.notify_one();
        };
        tracing::info!("listening on {}", self.address);
        tokio::select! {
            served = router.serve_with_incoming_shutdown(incoming, stop_accepting) => Ok(served?),
            () = async { draining.notified().await; tokio::time::sleep(DRAIN_TIME).await } => Ok(()),
        }
    }
}

/// Checks the token, and counts the connection among the callers.
fn admit(mut request: Request<()>, token: Option<&Token>) -> Result<Request<()>, Status> {
    if let Some(token) = token {
        request = token.verify(request)?;
    }
    if let Some(client) = request.extensions().get::<Arc<Client>>() {
        client.seat.promote()?;
    }
    Ok(request)
}

/// The next message of a client's stream. A [`Listener`] fails the stream if the client stalls.
pub async fn next_message<M>(messages: &mut Streaming<M>) -> Result<Option<M>, Status> {
    messages.message().await
}
