//! What can be wrong with an XML body.

use crate::model::rules;

rules! {
    MEDIA_TYPE_SLIP = note("mime.type_mismatch", "TS 24.281 F.1, TS 24.379 F.1, TS 24.282 D.1", "The media type is not that of the XML root element");
    XML_SYNTAX = malformed("xml.syntax", "XML 1.0 2.1", "The document is not well-formed").of_sender();
    XML_ENCODING = warning("xml.encoding", "XML 1.0 4.3.3", "The text is not in the encoding that it declares").of_sender();
    XML_VALUE = warning("xml.value", "", "An element or attribute does not hold its type").of_sender();
    XML_NAMESPACE = warning("xml.namespace", "", "A known root element is in an unexpected namespace").of_sender();
}
