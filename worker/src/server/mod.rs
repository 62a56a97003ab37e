//! What every manyworlds server has in common: who may call it, TLS, health, reflection,
//! keepalive and shutdown. The coordinator's job service uses it too.

mod incoming;
mod token;

use std::convert::Infallible;
use std::net::SocketAddr;
use std::time::Duration;

use incoming::connections;
pub use token::{InvalidToken, Token};
use tokio::net::TcpListener;
use tokio::sync::Notify;
use tonic::body::Body;
use tonic::codegen::{Service, http};
use tonic::server::NamedService;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Identity, Server, ServerTlsConfig};
use tonic::{Request, Status, Streaming};
use tonic_health::ServingStatus;

/// A peer is pinged after this long without a sign of life,
pub const PING_INTERVAL: Duration = Duration::from_secs(3);
/// and is taken for dead after this long without an answer.
pub const PING_TIMEOUT: Duration = Duration::from_secs(6);

/// Flow-control window of one stream. The default of 64 KiB would idle a fast network.
pub const STREAM_WINDOW_BYTES: u32 = 4 << 20;
/// Flow-control window of a connection. Streams that wait for their turn must not use it up.
pub const CONNECTION_WINDOW_BYTES: u32 = 1 << 30;

/// The default of 16 KiB would cost a large summary thousands of frames.
pub const MAX_FRAME_BYTES: u32 = 1 << 20;

const MAX_STREAMS_PER_CONNECTION: u32 = 256;

/// A client that sends nothing for this long in mid-request loses what it has reserved.
const MESSAGE_TIMEOUT: Duration = Duration::from_secs(60);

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
    /// The certificate or its key cannot be used.
    #[error("cannot use the TLS certificate and key")]
    Tls(#[source] tonic::transport::Error),
    /// Serving failed.
    #[error(transparent)]
    Transport(#[from] tonic::transport::Error),
    /// The service descriptors are damaged.
    #[error(transparent)]
    Reflection(#[from] tonic_reflection::server::Error),
    /// No threads could be started.
    #[error(transparent)]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

/// Who may call a server.
#[derive(Default)]
pub struct Access {
    /// Every call but a health check must carry this.
    pub token: Option<Token>,
    /// Listen beyond loopback even without a token.
    pub insecure: bool,
    /// Serve TLS with this certificate and key.
    pub tls: Option<Identity>,
}

/// A bound socket that is safe to serve on.
pub struct Listener {
    socket: TcpListener,
    address: SocketAddr,
    server: Server,
    token: Option<Token>,
}

impl Listener {
    /// Binds `address`, unless that would expose the server against the rules of `access`.
    pub async fn bind(address: SocketAddr, access: Access) -> Result<Self, ServeError> {
        if !address.ip().is_loopback() && access.token.is_none() && !access.insecure {
            return Err(ServeError::Unprotected(address));
        }
        let mut server = Server::builder()
            .http2_keepalive_interval(Some(PING_INTERVAL))
            .http2_keepalive_timeout(Some(PING_TIMEOUT))
            .initial_stream_window_size(STREAM_WINDOW_BYTES)
            .initial_connection_window_size(CONNECTION_WINDOW_BYTES)
            .max_frame_size(MAX_FRAME_BYTES)
            .max_concurrent_streams(MAX_STREAMS_PER_CONNECTION);
        if let Some(identity) = access.tls {
            let tls = ServerTlsConfig::new().identity(identity).timeout(MESSAGE_TIMEOUT);
            server = server.tls_config(tls).map_err(ServeError::Tls)?;
        }
        let failed = |cause| ServeError::Bind(address, cause);
        let socket = TcpListener::bind(address).await.map_err(failed)?;
        Ok(Self {
            address: socket.local_addr().map_err(failed)?,
            socket,
            server,
            token: access.token,
        })
    }

    /// Serves `service`, with health and reflection, until `shutdown` resolves.
    pub async fn serve<S>(
        mut self,
        service: S,
        shutdown: impl Future<Output = ()>,
    ) -> Result<(), ServeError>
    where
        S: Service<http::Request<Body>, Response = http::Response<Body>, Error = Infallible>,
        S: NamedService + Clone + Send + Sync + 'static,
        S::Future: Send + 'static,
    {
        let (health, health_service) = tonic_health::server::health_reporter();
        health.set_service_status(S::NAME, ServingStatus::Serving).await;
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(manyworlds_proto::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
                .with_service_name(S::NAME)
                .with_service_name("grpc.health.v1.Health")
        };
        let guard = move |request: Request<()>| match &self.token {
            Some(token) => token.verify(request),
            None => Ok(request),
        };
        let router = self
            .server
            .add_service(health_service.max_decoding_message_size(MAX_HEALTH_REQUEST_BYTES))
            .add_service(InterceptedService::new(reflection().build_v1()?, guard.clone()))
            .add_service(InterceptedService::new(reflection().build_v1alpha()?, guard.clone()))
            .add_service(InterceptedService::new(service, guard));

        let draining = Notify::new();
        let incoming = connections(self.socket);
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

/// The next message of a client's stream, unless the client has fallen silent.
pub async fn next_message<M>(messages: &mut Streaming<M>) -> Result<Option<M>, Status> {
    let next = tokio::time::timeout(MESSAGE_TIMEOUT, messages.message()).await;
    next.map_err(|_| Status::deadline_exceeded("the client stopped sending"))?
}
