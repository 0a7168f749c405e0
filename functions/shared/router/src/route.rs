//! A handler with the options of one route.

use std::any::TypeId;
use std::panic::Location;
use std::sync::Arc;

use crate::{Call, Error, Extract, Middleware, Needs, Next, Protocol, Result, Signature};

/// A type that a handler can return.
#[diagnostic::on_unimplemented(
    message = "a handler cannot reply with `{Self}` under `{P}`",
    label = "this handler's reply does not implement `Reply<{P}>`",
    note = "under HTTP, wrap a value of your own in `Json`"
)]
pub trait Reply<P: Protocol> {
    fn reply(self) -> Result<P::Response>;

    /// Adds this reply to the route's description.
    fn describe(_doc: &mut P::Doc) {}
}

pub(crate) type Describe<P> = Arc<dyn Fn(&mut <P as Protocol>::Doc) + Send + Sync>;

/// A handler with its options. Make one with [`route`](crate::route) when the defaults do not do.
#[must_use]
pub struct Route<P: Protocol> {
    pub(crate) handler: Next<P>,
    pub(crate) name: Arc<str>,
    pub(crate) public: bool,
    #[cfg(feature = "http")]
    pub(crate) unlisted: bool,
    pub(crate) middleware: Vec<Arc<dyn Middleware<P>>>,
    pub(crate) states: Vec<(TypeId, &'static str)>,
    pub(crate) needs: Vec<fn(&mut Needs)>,
    pub(crate) docs: Vec<Describe<P>>,
    #[allow(dead_code, reason = "only GraphQL reads it")]
    pub(crate) signature: Option<fn() -> Signature>,
    pub(crate) registered_at: &'static Location<'static>,
}

impl<P: Protocol> Clone for Route<P> {
    fn clone(&self) -> Self {
        Self {
            handler: self.handler.clone(),
            name: self.name.clone(),
            middleware: self.middleware.clone(),
            states: self.states.clone(),
            needs: self.needs.clone(),
            docs: self.docs.clone(),
            ..*self
        }
    }
}

impl<P: Protocol> Route<P> {
    #[track_caller]
    pub(crate) fn new(name: &str, handler: Next<P>) -> Self {
        Self {
            handler,
            name: name.into(),
            public: false,
            #[cfg(feature = "http")]
            unlisted: false,
            middleware: Vec::new(),
            states: Vec::new(),
            needs: Vec::new(),
            docs: Vec::new(),
            signature: None,
            registered_at: Location::caller(),
        }
    }

    /// Lets calls in without a caller. Every other route refuses them.
    pub fn public(self) -> Self {
        Self { public: true, ..self }
    }

    /// Sets the name in logs and in OpenAPI, which is otherwise the handler's.
    pub fn name(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Adds middleware to this route alone. The first added runs first.
    pub fn middleware(mut self, middleware: impl Middleware<P>) -> Self {
        self.middleware.push(Arc::new(middleware));
        self
    }

    /// Declares a parameter that this route's middleware extracts for itself. As with a handler's
    /// own, its state is checked at start-up and its needs go into the wiring.
    pub fn uses<T: Extract<P>>(mut self) -> Self {
        self.states.extend(T::state());
        self.needs.push(T::needs);
        self
    }

    /// The whole chain of this route: note `template` in the report, check that there is a
    /// caller, run the middleware, run the handler.
    pub(crate) fn chain(&self, template: &str) -> Next<P> {
        let (template, name) = (Arc::<str>::from(template), self.name.clone());
        let (inner, public) = (self.handler.clone().behind(&self.middleware), self.public);
        Next::new(move |call: Call<P>| {
            let mut report = call.context.invocation.report();
            (report.route, report.name) = (Some(template.clone()), Some(name.clone()));
            drop(report);
            if public || call.context.caller.is_some() {
                inner.start(call)
            } else {
                Box::pin(async { Err(Error::no_caller()) })
            }
        })
    }
}
