//! What the servers of both protocols, and their clients, have in common: who may call, TLS,
//! health, reflection, liveness and shutdown.

mod channel;
mod connection;
mod incoming;
mod liveness;
mod routes;
mod seats;
mod stall;
pub mod tls;
mod token;

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

pub use channel::{Opener, open_channel};
use connection::Client;
use futures::FutureExt;
use futures::future::BoxFuture;
use incoming::connections;
pub use liveness::{PeerTimeout, Socket, Watched};
use routes::{Handler, Route, router};
pub use token::{InvalidToken, Token};
use tokio::net::TcpListener;
use tokio::sync::Notify;
use tokio_rustls::TlsAcceptor;
use tonic::body::Body;
use tonic::codegen::{Service, http};
use tonic::server::NamedService;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Server;
use tonic::{Request, Status};
use tonic_health::ServingStatus;
use tower::ServiceExt;

/// Flow-control window of a request: 1 Gbit/s at a round trip of 100 ms. It is also the memory
/// that a request can hold while it waits for its turn.
const STREAM_WINDOW_BYTES: u32 = 16 << 20;
/// Flow-control window of a connection, at HTTP/2's maximum. Streams that wait for their turn must
/// not use it up.
const CONNECTION_WINDOW_BYTES: u32 = (1 << 31) - 1;

/// The default of 16 KiB would cost a large summary thousands of frames. Much larger ones would
/// hold up a thin link's other streams for seconds.
const MAX_FRAME_BYTES: u32 = 128 << 10;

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

    /// Serves `service`, with health and reflection, until `shutdown` resolves. A client's stream
    /// fails if it stalls.
    pub async fn serve<S>(
        self,
        service: S,
        shutdown: impl Future<Output = ()> + Send,
    ) -> Result<(), ServeError>
    where
        S: Service<http::Request<Body>, Response = http::Response<Body>, Error = Infallible>,
        S: NamedService + Clone + Send + Sync + 'static,
        S::Future: Send + 'static,
    {
        self.serve_route(Route::new(service), shutdown.boxed()).await
    }

    /// Boxed, so that HTTP/2 is compiled once and here, and not in each caller.
    #[inline(never)]
    fn serve_route<'a>(
        self,
        own: Route,
        shutdown: BoxFuture<'a, ()>,
    ) -> BoxFuture<'a, Result<(), ServeError>> {
        self.run(own, shutdown).boxed()
    }

    async fn run(self, own: Route, shutdown: BoxFuture<'_, ()>) -> Result<(), ServeError> {
        let (Access { token, tls, peer_timeout, .. }, name) = (self.access, own.name);
        let (health, health_service) = tonic_health::server::health_reporter();
        health.set_service_status(name, ServingStatus::Serving).await;
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(crate::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
                .with_service_name(name)
                .with_service_name("grpc.health.v1.Health")
        };
        let guarded = |Route { name, handler }| {
            let handler = InterceptedService::new(handler, Guard(token.clone()));
            Route {
                name,
                handler: Handler::new(handler.map_response(|reply| reply.map(Body::new))),
            }
        };
        let watch = move |request| stall::fail_when_stalled(request, peer_timeout);
        let routes = router(Arc::new([
            guarded(Route { name, handler: Handler::new(own.handler.map_request(watch)) }),
            guarded(Route::new(reflection().build_v1()?)),
            guarded(Route::new(reflection().build_v1alpha()?)),
            Route::new(health_service.max_decoding_message_size(MAX_HEALTH_REQUEST_BYTES)),
        ]));
        let server = Server::builder()
            .http2_keepalive_interval(Some(peer_timeout.ping_interval()))
            .http2_keepalive_timeout(Some(PeerTimeout::FOR_PINGS))
            .initial_stream_window_size(STREAM_WINDOW_BYTES)
            .initial_connection_window_size(CONNECTION_WINDOW_BYTES)
            .max_frame_size(MAX_FRAME_BYTES)
            .max_concurrent_streams(MAX_STREAMS_PER_CONNECTION);

        let draining = Notify::new();
        let incoming = connections(self.socket, tls, peer_timeout);
        let stop_accepting = async {
            shutdown.await;
            tracing::info!("shutting down");
            for name in ["", name] {
                health.set_service_status(name, ServingStatus::NotServing).await;
            }
            draining.notify_one();
        };
        tracing::info!("listening on {}", self.address);
        tokio::select! {
            served = server.serve_with_incoming_shutdown(routes, incoming, stop_accepting) => Ok(served?),
            () = async { draining.notified().await; tokio::time::sleep(DRAIN_TIME).await } => Ok(()),
        }
    }
}

/// Checks the token, and counts the connection among the callers.
#[derive(Clone)]
struct Guard(Option<Token>);

impl Interceptor for Guard {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(token) = &self.0 {
            request = token.verify(request)?;
        }
        if let Some(client) = request.extensions().get::<Arc<Client>>() {
            client.seat.promote()?;
        }
        Ok(request)
    }
}
