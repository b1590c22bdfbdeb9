//! Elements, attributes and namespaces.

/// A namespace declaration, and through `outer` all those in scope before it.
pub(crate) struct Binding<'a> {
    pub prefix: &'a str,
    pub namespace: &'a str,
    pub outer: Scope<'a>,
    pub(super) count: usize,
}

pub(crate) type Scope<'a> = Option<&'a Binding<'a>>;

/// The declarations in scope, innermost first.
pub(crate) fn bindings<'a>(scope: Scope<'a>) -> impl Iterator<Item = &'a Binding<'a>> {
    std::iter::successors(scope, |binding| binding.outer)
}

pub(crate) fn resolve<'a>(scope: Scope<'a>, prefix: &str) -> &'a str {
    bindings(scope).find(|binding| same(binding.prefix, prefix)).map_or("", |binding| binding.namespace)
}

/// Equality for names that are often empty. glibc's `memcmp` is very slow on the dangling pointer of
/// an empty string where the processor has AVX-512: it took a third of the time of a whole list.
pub(crate) fn same(a: &str, b: &str) -> bool {
    a.len() == b.len() && (a.is_empty() || a == b)
}

/// Splits a name into its prefix, which may be empty, and its local part.
pub(crate) fn split_name(name: &str) -> (&str, &str) {
    name.bytes().position(|byte| byte == b':').map_or(("", name), |at| (&name[..at], &name[at + 1..]))
}

pub(crate) struct Attribute<'a> {
    pub name: &'a str,
    /// Unescaped.
    pub value: &'a str,
    pub value_source: &'a str,
    pub source: &'a str,
}

impl Attribute<'_> {
    /// The prefix that the attribute declares, if it is a namespace declaration.
    pub fn declared_prefix(&self) -> Option<&str> {
        if self.name == "xmlns" { Some("") } else { self.name.strip_prefix("xmlns:") }
    }
}

#[derive(Default)]
pub(crate) struct Element<'a> {
    pub name: &'a str,
    pub local: &'a str,
    pub namespace: &'a str,
    pub scope: Scope<'a>,
    pub attributes: &'a [Attribute<'a>],
    pub children: &'a [Element<'a>],
    /// The character data, joined, unescaped and trimmed.
    pub text: &'a str,
    pub text_source: &'a str,
    pub start_tag: &'a str,
    pub source: &'a str,
}

impl<'a> Element<'a> {
    pub fn attribute(&self, local: &str) -> Option<&'a Attribute<'a>> {
        self.attributes.iter().find(|attribute| split_name(attribute.name).1 == local)
    }

    /// Calls `visit` with each element below this one, parents first.
    pub fn each_descendant(&self, visit: &mut impl FnMut(&'a Element<'a>)) {
        for child in self.children {
            visit(child);
            child.each_descendant(visit);
        }
    }

    /// The first element with this local name anywhere below.
    pub fn descendant(&self, local: &str) -> Option<&'a Element<'a>> {
        self.children
            .iter()
            .find_map(|child| if child.local == local { Some(child) } else { child.descendant(local) })
    }
}
