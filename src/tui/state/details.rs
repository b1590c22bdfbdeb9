//! The selected frame's tree and bytes, and the link between them.

use std::ops::Range;

use foldhash::HashMap;
use mcxscope_dissectors::{Dissection, Field, Severity, Span};

use super::cursor::{Cursor, Motion};

pub struct Node {
    /// Its index in the dissection's items.
    pub item: usize,
    pub field: &'static Field,
    pub label: String,
    pub text: String,
    pub depth: u8,
    pub span: Option<Span>,
    pub mask: Option<u64>,
    /// Of the worst finding on exactly its bytes.
    pub severity: Option<Severity>,
}

/// What makes a node the same one in another frame.
type Identity = (&'static str, String);

impl Node {
    fn identity(&self) -> Identity {
        (self.field.name(), self.label.clone())
    }

    pub fn all(dissection: &Dissection<'_>) -> Vec<Self> {
        let mut faults = HashMap::default();
        for finding in dissection.findings() {
            let worst =
                faults.entry((finding.bytes.as_ptr(), finding.bytes.len())).or_insert(finding.rule.severity);
            *worst = finding.rule.severity.max(*worst);
        }
        let shown = dissection.items().iter().enumerate().filter(|(_, item)| !item.field.is_hidden());
        let node = |(index, item): (usize, &mcxscope_dissectors::Item<'_>)| Self {
            item: index,
            field: item.field,
            label: item.label().to_owned(),
            text: item.to_string(),
            depth: item.depth,
            span: dissection.locate(item.bytes),
            mask: item.bit_mask(),
            severity: faults.get(&(item.bytes.as_ptr(), item.bytes.len())).copied().filter(|_| {
                item.field.name() == "finding" || !item.bytes.is_empty() && item.bit_mask().is_none()
            }),
        };
        shown.map(node).collect()
    }
}

#[derive(Default)]
pub struct Details {
    pub frame: Option<u64>,
    pub nodes: Vec<Node>,
    /// The nodes that no fold hides.
    pub visible: Vec<usize>,
    pub cursor: Cursor,
    pub buffers: Vec<(&'static str, Vec<u8>)>,
    pub buffer: usize,
    /// The offset of the byte under the cursor.
    pub byte: usize,
    /// Its row of the dump.
    pub byte_row: Cursor,
    /// The folds that the user changed: whether each is open.
    folds: HashMap<Identity, bool>,
    /// What all other folds are, after "fold everything" or its opposite.
    all_open: Option<bool>,
    /// The node that the user chose last, to be selected in each frame that has it.
    favourite: Option<Identity>,
}

impl Details {
    pub fn show(&mut self, frame: Option<u64>, dissection: Option<&Dissection<'_>>) {
        self.frame = frame;
        self.nodes = dissection.map(Node::all).unwrap_or_default();
        self.buffers = dissection
            .iter()
            .flat_map(|dissection| dissection.buffers())
            .map(|buffer| (buffer.name, buffer.data.to_vec()))
            .collect();
        self.refold();
        let row_of = |test: &dyn Fn(usize) -> bool| self.visible.iter().position(|node| test(*node));
        let favourite = row_of(&|node| self.favourite == Some(self.nodes[node].identity()));
        let first_open =
            row_of(&|node| self.is_open(node) == Some(true)).unwrap_or(self.visible.len().saturating_sub(1));
        self.cursor = Cursor {
            index: favourite.unwrap_or(first_open),
            top: favourite.map_or(first_open, |_| self.cursor.top),
        };
        (self.buffer, self.byte) = (0, 0);
        self.light();
    }

    pub fn selected(&self) -> Option<&Node> {
        self.visible.get(self.cursor.index).map(|node| &self.nodes[*node])
    }

    pub fn data(&self) -> &[u8] {
        self.buffers.get(self.buffer).map_or(&[], |(_, data)| data)
    }

    /// The selected node's bytes within [`Self::data`].
    pub fn lit(&self) -> Range<usize> {
        let span = self.selected().and_then(|node| node.span).filter(|span| span.buffer == self.buffer);
        span.map_or(0..0, |span| span.offset..span.offset + span.length)
    }

    /// `None` for a node without children.
    pub fn is_open(&self, index: usize) -> Option<bool> {
        let node = &self.nodes[index];
        let chosen = || {
            self.folds
                .get(&node.identity())
                .copied()
                .or(self.all_open)
                .unwrap_or(node.field.starts_unfolded())
        };
        self.nodes.get(index + 1).is_some_and(|next| next.depth > node.depth).then(chosen)
    }

    /// The selected node and all below it.
    pub fn subtree(&self) -> &[Node] {
        let from = self.visible.get(self.cursor.index).map_or(&[][..], |node| &self.nodes[*node..]);
        &from[..from
            .iter()
            .skip(1)
            .position(|node| node.depth <= from[0].depth)
            .map_or(from.len(), |inside| inside + 1)]
    }

    fn refold(&mut self) {
        let mut hidden_below = u8::MAX;
        let is_visible = |index: &usize| {
            let depth = self.nodes[*index].depth;
            let is_visible = depth <= hidden_below;
            if is_visible {
                hidden_below = if self.is_open(*index) == Some(false) { depth } else { u8::MAX };
            }
            is_visible
        };
        self.visible = (0..self.nodes.len()).filter(is_visible).collect();
    }

    fn light(&mut self) {
        if let Some(span) = self.selected().and_then(|node| node.span) {
            (self.buffer, self.byte) = (span.buffer, span.offset);
        }
    }

    pub fn go(&mut self, motion: Motion) {
        self.cursor.go(motion, self.visible.len());
        self.favourite = self.selected().map(Node::identity);
        self.light();
    }

    fn parent(&self, index: usize) -> Option<usize> {
        self.nodes[..index].iter().rposition(|node| node.depth < self.nodes[index].depth)
    }

    /// Opens, closes or toggles the selected node. Returns whether that changed anything.
    pub fn fold(&mut self, open: Option<bool>) -> bool {
        let Some((node, was_open)) =
            self.visible.get(self.cursor.index).and_then(|node| Some((*node, self.is_open(*node)?)))
        else {
            return false;
        };
        self.folds.insert(self.nodes[node].identity(), open.unwrap_or(!was_open));
        self.reveal(node);
        open != Some(was_open)
    }

    pub fn fold_all(&mut self, open: bool) {
        let selected = self.visible.get(self.cursor.index).copied().unwrap_or(0);
        self.folds.clear();
        self.all_open = Some(open);
        self.refold();
        self.cursor.index = self.visible.partition_point(|node| *node <= selected).saturating_sub(1);
        self.light();
    }

    pub fn go_to_parent(&mut self) {
        if let Some(parent) = self.visible.get(self.cursor.index).and_then(|node| self.parent(*node)) {
            self.reveal(parent);
        }
    }

    /// Selects a node, opening the folds around it.
    fn reveal(&mut self, node: usize) {
        let closed = std::iter::successors(self.parent(node), |inner| self.parent(*inner))
            .filter(|outer| self.is_open(*outer) == Some(false));
        let opened: Vec<_> = closed.map(|outer| (self.nodes[outer].identity(), true)).collect();
        self.folds.extend(opened);
        self.refold();
        self.cursor.index = self.visible.partition_point(|visible| *visible < node);
        self.go(Motion(0));
    }

    /// Reveals the first node that passes `test`, if one does.
    pub fn reveal_first(&mut self, test: impl Fn(&Node) -> bool) -> bool {
        let found = self.nodes.iter().position(test).map(|node| self.reveal(node)).is_some();
        if found {
            // What is below the node matters more than what is above it.
            self.cursor.top = self.cursor.index;
        }
        found
    }

    /// Moves to a byte, and selects the smallest field that holds it.
    pub fn point_at(&mut self, buffer: usize, byte: usize) {
        let holds =
            |span: &Span| span.buffer == buffer && (span.offset..span.offset + span.length).contains(&byte);
        let size = |(index, node): (usize, &Node)| {
            Some((node.span.filter(holds)?.length, node.mask.is_some(), std::cmp::Reverse(node.depth), index))
        };
        let fields = self.nodes.iter().enumerate().filter(|(_, node)| node.field.name() != "finding");
        if let Some((.., node)) = fields.filter_map(size).min() {
            self.reveal(node);
        }
        self.buffer = buffer;
        self.byte = byte;
    }

    pub fn go_in_bytes(&mut self, motion: Motion) {
        self.point_at(self.buffer, motion.from(self.byte, self.data().len()));
    }
}
