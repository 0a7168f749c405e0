//! Named values as they were sent: in a path, a query, headers, cookies or a form.

use std::borrow::Cow;
use std::sync::Arc;

use http::header::COOKIE;
use indexmap::IndexMap;
use percent_encoding::percent_decode_str;

use crate::http::paths::Matched;
use crate::http::{File, FrontEnd, HeaderMap, Request};
use crate::{Error, Kind, Result};

/// One value, still encoded, so that a separator can be told from an escaped one.
#[derive(Clone)]
pub(in crate::http) struct Sent<'r> {
    raw: Cow<'r, str>,
    coding: Coding,
    pub(super) part: Option<Arc<Part>>,
}

/// What a value of a multipart form has besides its text.
pub(in crate::http) struct Part {
    pub file: File,
    pub headers: HeaderMap,
    pub is_text: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Coding {
    Plain,
    /// Plain, with optional spaces around a separator.
    Header,
    Percent,
    /// Percent-encoded, with `+` for a space.
    Form,
    /// A form that the front end has decoded, so that its escapes are our own.
    Recoded,
}

impl<'r> Sent<'r> {
    fn new(raw: impl Into<Cow<'r, str>>, coding: Coding) -> Self {
        Self { raw: raw.into(), coding, part: None }
    }

    pub fn plain(text: impl Into<Cow<'r, str>>) -> Self {
        Self::new(text, Coding::Plain)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.raw.is_empty()
            && self.part.as_ref().is_none_or(|it| it.is_text && it.file.name.is_none())
    }

    pub(super) fn text(&self) -> Cow<'_, str> {
        match self.coding {
            Coding::Plain | Coding::Header => Cow::Borrowed(&self.raw),
            Coding::Form | Coding::Recoded if self.raw.contains('+') => {
                percent_decode_str(&self.raw.replace('+', " "))
                    .decode_utf8_lossy()
                    .into_owned()
                    .into()
            }
            _ => percent_decode_str(&self.raw).decode_utf8_lossy(),
        }
    }

    /// An escaped separator belongs to its item if items `may_hold_it`. Otherwise it separates too,
    /// since many clients escape every comma. A space or a pipe cannot be sent unescaped at all.
    pub(super) fn split(&self, separator: char, may_hold_it: bool) -> Vec<Self> {
        let exact =
            may_hold_it && self.coding != Coding::Recoded && !matches!(separator, ' ' | '|');
        let (text, coding) = match self.coding {
            Coding::Header => (self.text(), Coding::Header),
            coding if exact => (Cow::Borrowed(&*self.raw), coding),
            _ => (self.text(), Coding::Plain),
        };
        let trim = |item| if coding == Coding::Header { str::trim(item) } else { item };
        let items = text.split(separator).filter(|_| !text.is_empty());
        items.map(|item| Self::new(trim(item).to_owned(), coding)).collect()
    }

    /// Reads `name=value`, or a name alone.
    pub(super) fn pair(&self) -> (Cow<'r, str>, Self) {
        let (name, value) = self.raw.split_once('=').unwrap_or((&self.raw, ""));
        let name = Sent::new(name, self.coding).text().into_owned();
        (name.into(), Self::new(value.to_owned(), self.coding))
    }

    /// What follows `mark`, which a client may have escaped.
    pub(super) fn after(&self, mark: char) -> Option<Self> {
        match self.raw.strip_prefix(mark) {
            Some(rest) => Some(Self::new(rest.to_owned(), self.coding)),
            None => Some(Self::plain(self.text().strip_prefix(mark)?.to_owned())),
        }
    }
}

/// Each name with all of its values, in the order in which they came.
#[derive(Default)]
pub(in crate::http) struct Fields<'r>(pub(super) IndexMap<Cow<'r, str>, Vec<Sent<'r>>>);

impl<'r> Fields<'r> {
    /// Those in `place`: `path`, `query`, `header` or `cookie`.
    pub fn of(request: &'r Request, place: &str) -> Result<Self> {
        match place {
            "path" => Self::path(request),
            "query" => Self::query(request),
            "header" => Ok(Self::headers(request.headers())),
            _ => Ok(Self::cookies(request)),
        }
    }

    fn path(request: &'r Request) -> Result<Self> {
        let Matched { endpoint, values } = Matched::of(request)?;
        let segments = endpoint.key.path.split('/').zip(request.uri().path().split('/'));
        let segments = segments.filter(|(template, _)| template.contains('{'));
        let values =
            values.iter().zip(segments.map(|(_, raw)| Some(raw)).chain(std::iter::repeat(None)));
        let values = values.map(|(value, segment)| {
            let whole = segment.map(|raw| Sent::new(raw, Coding::Percent));
            whole.filter(|it| it.text() == *value).unwrap_or_else(|| Sent::plain(value))
        });
        Ok(endpoint.key.parameters().zip(values).collect())
    }

    fn query(request: &'r Request) -> Result<Self> {
        let recoded =
            matches!(request.extensions().get(), Some(FrontEnd::RestApi | FrontEnd::HttpApiV1));
        let coding = if recoded { Coding::Recoded } else { Coding::Form };
        Self::pairs(request.uri().query().unwrap_or_default(), coding)
    }

    pub fn form(text: &'r str) -> Result<Self> {
        Self::pairs(text, Coding::Form)
    }

    fn pairs(text: &'r str, coding: Coding) -> Result<Self> {
        // Decoding would swap such bytes for U+FFFD without a word.
        if percent_decode_str(text).decode_utf8().is_err() {
            return Err(Error::new(Kind::BAD_REQUEST, "A percent-encoded value is not UTF-8."));
        }
        let pairs = text.split('&').filter(|pair| !pair.is_empty());
        Ok(pairs.map(|pair| Sent::new(pair, coding).pair()).collect())
    }

    pub fn headers(headers: &'r HeaderMap) -> Self {
        let value = |value: &'r [u8]| Sent::new(String::from_utf8_lossy(value), Coding::Header);
        headers.iter().map(|(name, it)| (name.as_str(), value(it.as_bytes()))).collect()
    }

    fn cookies(request: &'r Request) -> Self {
        let lines = request.headers().get_all(COOKIE).iter();
        let lines = lines.map(|line| String::from_utf8_lossy(line.as_bytes()));
        let cookies = lines.flat_map(cookie::Cookie::split_parse).flatten();
        let pairs = cookies.map(|it| {
            let name = percent_decode_str(it.name()).decode_utf8_lossy().into_owned();
            (name, Sent::new(it.value_trimmed().to_owned(), Coding::Percent))
        });
        // Any page of the site may have set a cookie, so one that cannot be read is only left out.
        pairs.filter(|(_, it)| percent_decode_str(&it.raw).decode_utf8().is_ok()).collect()
    }

    /// The parts that a multipart form has under `name`.
    pub fn parts(&self, name: &str) -> impl Iterator<Item = &Part> {
        self.0.get(name).into_iter().flatten().filter_map(|sent| sent.part.as_deref())
    }
}

impl<'r, K: Into<Cow<'r, str>>> FromIterator<(K, Sent<'r>)> for Fields<'r> {
    fn from_iter<I: IntoIterator<Item = (K, Sent<'r>)>>(pairs: I) -> Self {
        let mut fields = Self::default();
        for (name, value) in pairs {
            fields.0.entry(name.into()).or_default().push(value);
        }
        fields
    }
}
