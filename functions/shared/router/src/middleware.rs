//! The one form of middleware, and the guard against panics and deadlines.

use std::any::Any;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;

use crate::{Call, Error, Kind, Protocol, Result};

pub(crate) type Answer<P> = BoxFuture<'static, Result<<P as Protocol>::Response>>;

/// Code that runs around a handler: any `async fn(Call<P>, Next<P>) -> Result<P::Response>`.
/// It can answer early, change the call, or change the result.
pub trait Middleware<P: Protocol>: Send + Sync + 'static {
    fn call(&self, call: Call<P>, next: Next<P>) -> BoxFuture<'static, Result<P::Response>>;
}

impl<P, F, Fut> Middleware<P> for F
where
    P: Protocol,
    F: Fn(Call<P>, Next<P>) -> Fut + Send + Sync + 'static,
    Fut: Future<Output = Result<P::Response>> + Send + 'static,
{
    fn call(&self, call: Call<P>, next: Next<P>) -> Answer<P> {
        Box::pin(self(call, next))
    }
}

/// Middleware that makes all sessions of an IAM role one owner: [`Caller::role_owner`](crate::Caller::role_owner).
/// What a session stored before it was added stays under that session's id.
pub async fn one_owner_per_role<P: Protocol>(
    mut call: Call<P>,
    next: Next<P>,
) -> Result<P::Response> {
    if let Some(caller) = &mut call.context.caller
        && let Some(owner) = caller.role_owner()
    {
        Arc::make_mut(caller).owner = owner;
    }
    next.start(call).await
}

/// The rest of the chain: any further middleware, then the handler.
pub struct Next<P: Protocol>(Arc<dyn Fn(Call<P>) -> Answer<P> + Send + Sync>);

impl<P: Protocol> Next<P> {
    pub(crate) fn new(step: impl Fn(Call<P>) -> Answer<P> + Send + Sync + 'static) -> Self {
        Self(Arc::new(step))
    }

    /// Puts `chain` around this step, its first entry outermost.
    pub(crate) fn behind(self, chain: &[Arc<dyn Middleware<P>>]) -> Self {
        chain.iter().rev().cloned().fold(self, |next, middleware| {
            Self::new(move |call| middleware.call(call, next.clone()))
        })
    }

    /// Runs this step under the guard of the step that calls it.
    pub(crate) fn start(&self, call: Call<P>) -> Answer<P> {
        (self.0)(call)
    }

    /// Runs the rest of the chain. A panic there, or the invocation's deadline, comes back as an
    /// error, so the middleware outside it still has its turn.
    pub async fn run(&self, call: Call<P>) -> Result<P::Response> {
        let stop_at = call.context.invocation.stop_at();
        let answer = AssertUnwindSafe(async { self.start(call).await }).catch_unwind();
        let outcome = match stop_at {
            Some(at) => tokio::time::timeout_at(at, answer).await.map_err(|_| timed_out())?,
            None => answer.await,
        };
        outcome.unwrap_or_else(|panic| Err(panicked(&*panic)))
    }
}

impl<P: Protocol> Clone for Next<P> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

fn timed_out() -> Error {
    Error::new(Kind::TIMEOUT, "The request ran out of time, and may or may not have taken effect.")
}

pub(crate) fn panicked(panic: &(dyn Any + Send)) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
    Error::internal(format!("panic: {}", text.unwrap_or("no message")))
}
