//! What SIP, HTTP and MSRP write after a status code.

/// The phrases that the standards suggest. A sender may write any other.
#[rustfmt::skip]
pub(crate) const PHRASES: &[&str] = &[
    "Trying", "Ringing", "Call Is Being Forwarded", "Queued", "Session Progress", "Early Dialog Terminated",
    "Continue", "Switching Protocols", "OK", "Created", "Accepted", "No Content", "No Notification",
    "Partial Content", "Multiple Choices", "Moved Permanently", "Moved Temporarily", "Found", "See Other",
    "Not Modified", "Use Proxy", "Temporary Redirect", "Alternative Service", "Bad Request", "Unauthorized",
    "Payment Required", "Forbidden", "Not Found", "Method Not Allowed", "Not Acceptable",
    "Proxy Authentication Required", "Request Timeout", "Conflict", "Gone", "Conditional Request Failed",
    "Precondition Failed", "Request Entity Too Large", "Request-URI Too Long", "Unsupported Media Type",
    "Unsupported URI Scheme", "Unknown Resource-Priority", "Bad Extension", "Extension Required",
    "Session Interval Too Small", "Interval Too Brief", "Flow Failed", "Temporarily Unavailable",
    "Call/Transaction Does Not Exist", "Loop Detected", "Too Many Hops", "Address Incomplete", "Ambiguous",
    "Busy Here", "Request Terminated", "Not Acceptable Here", "Bad Event", "Request Pending",
    "Undecipherable", "Security Agreement Required", "Server Internal Error", "Internal Server Error",
    "Not Implemented", "Bad Gateway", "Service Unavailable", "Server Time-out", "Version Not Supported",
    "Message Too Large", "Precondition Failure", "Busy Everywhere", "Decline", "Does Not Exist Anywhere",
    "Unwanted", "Rejected",
];
