//! An HTTP message, as far as it is part of a client's start.

use std::net::SocketAddr;

use super::fields::FIELDS;
use super::text::Text;
use super::view::View;

/// In HTTP/2 the headers and the body are one each.
pub struct Http<'m> {
    pub view: View<'m>,
    pub status: Option<u16>,
    pub login: Option<Login>,
}

/// A message of OpenID Connect.
#[derive(Clone, Copy, PartialEq)]
pub enum Login {
    Opening,
    Credentials,
    TokenRequest,
    Tokens,
    Refusal,
}

/// What is asked of one of the servers around the service.
pub enum Resource {
    Keys(Text),
    Document(Text),
}

impl<'m> Http<'m> {
    pub(super) fn read(view: View<'m>) -> Self {
        let login = view.bytes_of(FIELDS.login_step).and_then(|step| match step {
            b"authentication request" => Some(Login::Opening),
            b"credentials" => Some(Login::Credentials),
            b"token request" => Some(Login::TokenRequest),
            b"token response" => Some(Login::Tokens),
            b"refusal" => Some(Login::Refusal),
            _ => None,
        });
        Self {
            status: view.number(FIELDS.http_status).or_else(|| view.number(FIELDS.http2_status)),
            login,
            view,
        }
    }

    fn method(&self) -> Option<&'m [u8]> {
        self.view.bytes_of(FIELDS.http_method).or_else(|| self.view.bytes_of(FIELDS.http2_method))
    }

    /// Whether it is the head of a request.
    pub fn asks(&self) -> bool {
        self.method().is_some()
    }

    /// The frame of the request that it follows.
    pub fn request_frame(&self) -> Option<u64> {
        self.view.number(FIELDS.http_request).or_else(|| self.view.number(FIELDS.http2_request))
    }

    /// `None` for a piece of a body that does not show who sent it.
    pub fn client(&self) -> Option<SocketAddr> {
        let is_response = match self.login {
            _ if self.asks() => false,
            _ if self.status.is_some() || self.view.has(FIELDS.kms_error) => true,
            login => matches!(login?, Login::Tokens | Login::Refusal),
        };
        Some(if is_response { self.view.flow.destination } else { self.view.flow.source })
    }

    /// A response has that of its request. To change a document is no part of a start.
    pub fn resource(&self) -> Option<Resource> {
        if let Some(request) = self.view.bytes_of(FIELDS.kms_request) {
            return Some(Resource::Keys(
                if request == b"keyprov" { "user keys" } else { "certificates" }.into(),
            ));
        }
        let kind = self
            .view
            .text(FIELDS.document)
            .filter(|_| self.method().is_none_or(|method| method == b"GET"))?;
        let group = self.view.text(FIELDS.document_group);
        Some(Resource::Document(group.map_or(Text::clone(&kind), |group| format!("{kind} {group}").into())))
    }

    /// Whether a login asks for the scope of an MC service.
    pub fn has_mc_scope(&self) -> bool {
        self.view.all(FIELDS.login_scope).any(|scope| memchr::memmem::find(scope, b"3gpp:mc").is_some())
    }

    /// The error that OpenID Connect or the KMS names, whatever the status.
    pub fn error(&self) -> Option<Text> {
        let fields = [FIELDS.login_error, FIELDS.login_description, FIELDS.kms_error];
        let texts: Vec<_> = fields.into_iter().filter_map(|field| self.view.text(field)).collect();
        (!texts.is_empty()).then(|| texts.join(": ").into())
    }

    pub fn phrase(&self) -> Option<Text> {
        self.view.text(FIELDS.http_phrase)
    }
}
