//! Hands each call to the service that its path names. tonic's own router would bring in axum,
//! which lengthens the first build.

use std::convert::Infallible;
use std::sync::Arc;

use tonic::Status;
use tonic::body::Body;
use tonic::codegen::{Service, http};
use tonic::server::NamedService;
use tower::ServiceExt;
use tower::util::BoxCloneSyncService;

pub(super) type Handler =
    BoxCloneSyncService<http::Request<Body>, http::Response<Body>, Infallible>;

pub(super) struct Route {
    pub(super) name: &'static str,
    pub(super) handler: Handler,
}

impl Route {
    pub(super) fn new<S>(service: S) -> Self
    where
        S: Service<http::Request<Body>, Response = http::Response<Body>, Error = Infallible>,
        S: NamedService + Clone + Send + Sync + 'static,
        S::Future: Send + 'static,
    {
        Self { name: S::NAME, handler: Handler::new(service) }
    }
}

pub(super) fn router(routes: Arc<[Route]>) -> Handler {
    Handler::new(tower::service_fn(move |request: http::Request<Body>| {
        let name = request.uri().path().split('/').nth(1);
        let route = routes.iter().find(|route| Some(route.name) == name);
        let handler = route.map(|route| route.handler.clone());
        async move {
            match handler {
                Some(handler) => handler.oneshot(request).await,
                None => Ok(Status::unimplemented("").into_http()),
            }
        }
    }))
}
