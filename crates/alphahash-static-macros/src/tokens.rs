//! Making tokens, and errors that point at the user's.

use proc_macro::{Delimiter, Group, Literal, Span, TokenStream, TokenTree};

/// The tokens of code that this crate or the generator wrote.
pub fn code(text: &str) -> TokenStream {
    text.parse().expect("our own code is valid tokens")
}

pub fn group(delimiter: Delimiter, inside: TokenStream) -> TokenStream {
    TokenTree::from(Group::new(delimiter, inside)).into()
}

/// `name(arguments)`
pub fn call(name: &str, arguments: TokenStream) -> TokenStream {
    TokenStream::from_iter([code(name), group(Delimiter::Parenthesis, arguments)])
}

/// `name(first, second, ...)`
pub fn call_with_each(name: &str, arguments: impl IntoIterator<Item = TokenStream>) -> TokenStream {
    let listed = arguments.into_iter().flat_map(|each| [each, code(",")]);
    call(name, listed.collect())
}

/// `#[cfg(condition)]`
pub fn cfg_attribute(condition: TokenStream) -> TokenStream {
    TokenStream::from_iter([code("#"), group(Delimiter::Bracket, call("cfg", condition))])
}

/// The tokens, without the invisible groups that macros put around what they pass on.
pub fn flattened(tokens: TokenStream) -> Vec<TokenTree> {
    let mut trees = Vec::new();
    for tree in tokens {
        match tree {
            TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
                trees.extend(flattened(group.stream()));
            }
            tree => trees.push(tree),
        }
    }
    trees
}

pub fn is_punct(tree: &TokenTree, mark: char) -> bool {
    matches!(tree, TokenTree::Punct(punct) if *punct == mark)
}

pub struct Error {
    span: Span,
    message: String,
}

impl Error {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { span, message }
    }

    /// A call of `compile_error!`, which can stand as an item or as an expression.
    pub fn report(&self) -> TokenStream {
        let message = TokenTree::from(Literal::string(&self.message));
        let call = [
            code("compile_error!"),
            group(Delimiter::Brace, message.into()),
        ];
        let placed = call.into_iter().flatten().map(|mut tree| {
            tree.set_span(self.span);
            tree
        });
        placed.collect()
    }
}
