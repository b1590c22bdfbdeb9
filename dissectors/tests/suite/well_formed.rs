//! XML that breaks the rules of XML 1.0 or of its namespaces, and XML that only seems to.

use crate::support::{Seen, carrying, message};

fn document(text: &str) -> Seen {
    message(carrying("application/xml", text.as_bytes()))
}

#[test]
fn each_fault_is_named_and_the_rest_is_shown() {
    for (content, words) in [
        ("<b></B>", "expected </b>"),
        ("&nbsp;", "entity"),
        ("<b c='1' c='2'/>", "only once"),
        ("<b xmlns:p='u' xmlns:q='u' p:c='1' q:c='2'/>", "only once"),
        ("<b c='<'/>", "&lt;"),
        ("<b c='1'd='2'/>", "white space"),
        ("<b c=1/>", "name=\"value\""),
        ("<p:b/>", "prefix"),
        ("<b xmlns:p='u'/><b p:c='1'/>", "prefix"),
        ("<b xmlns:p=''/>", "a namespace"),
        ("<1st/>", "XML name"),
        ("<b xmlns:p='u' p:c:d='1'/>", "XML name"),
        ("&#1;", "U+0001"),
        ("<b c='&#xFFFE;'/>", "U+FFFE"),
        ("\x0c", "U+000C"),
        ("]]>", "CDATA"),
        ("<!-- a -- b -->", "comment"),
        ("<!-- a --->", "comment"),
        ("<?xml version='1.0'?>", "very start"),
        ("<?XML?>", "processing instruction"),
        ("<!DOCTYPE a>", "before the root"),
    ] {
        let seen = document(&format!("<a>{content}<z>last</z></a>"));
        assert!(seen.expect_finding("xml.syntax", words).get("xml.cdata").ends_with("last"), "{content}");
    }
    for declaration in
        ["<?xml encoding='UTF-8'?>", "<?xml version='1.0' standalone='true'?>", "<?xml version=1.0?>"]
    {
        document(&format!("{declaration}<a/>")).expect_finding("xml.syntax", "a declaration such as");
    }
}

#[test]
fn unusual_but_well_formed_documents_raise_nothing() {
    for text in [
        "\u{feff}<?xml version = '1.0' encoding=\"UTF-8\" standalone='yes' ?><a/>\r\n<!-- end --><?done?>",
        "<a xml:lang='en' xmlns=''>R&amp;D &#233; &#9; > ]] <![CDATA[<a> & b]]></a >",
        "<p:a xmlns:p='u' xmlns:q='v'\np:id='1'\tq:id='2' id='\">'/>",
        "<größe _a.b-1='\u{fffd}'><!----></größe>",
        "<!DOCTYPE a [<!ENTITY who 'Bob'>]><a b='&who;'>&who;</a>",
        "<?xml-stylesheet href='a'?><a/>",
    ] {
        document(text).expect_no_fault();
    }
}
