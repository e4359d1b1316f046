//! Reading the keys of an entry.

use litrs::Literal;
use proc_macro::{Delimiter, Group, Span, TokenStream, TokenTree};

use crate::tokens::{Error, call_with_each, cfg_attribute, flattened, is_punct};

pub struct Key {
    /// The key as it was written.
    pub tokens: TokenStream,
    pub span: Span,
    pub kind: Kind,
    pub value: Value,
    /// The predicates of the entry's `#[cfg]` attributes.
    conditions: Vec<TokenStream>,
}

/// The type of a key, as far as its literal tells.
#[derive(Clone, PartialEq, Eq)]
pub enum Kind {
    Text,
    /// `b"ab"` or `&[1, 2]`
    ByteString,
    /// `*b"ab"` or `[1, 2]`
    ByteArray,
    Char,
    Bool,
    /// An integer literal, with its suffix, which may be empty.
    Integer(String),
}

/// A key as the lookup is given it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Value {
    Bytes(Vec<u8>),
    /// In two's complement. A `char` or a `bool` is its number.
    Integer(u128),
}

impl Kind {
    /// The words for a key of this kind.
    pub fn described(&self) -> String {
        match self {
            Self::Text => "a string".into(),
            Self::ByteString => "a byte string".into(),
            Self::ByteArray => "an array of bytes".into(),
            Self::Char => "a `char`".into(),
            Self::Bool => "a `bool`".into(),
            Self::Integer(suffix) if suffix.is_empty() => "an integer".into(),
            Self::Integer(suffix) => format!("an integer of type `{suffix}`"),
        }
    }
}

impl Key {
    /// The keys in an expression such as `#[cfg(unix)] "a" | "b"`.
    pub fn alternatives(expression: TokenStream) -> Result<Vec<Self>, Error> {
        let trees = flattened(expression);
        let (mut rest, mut conditions) = (&trees[..], Vec::new());
        while let [mark, TokenTree::Group(attribute), after @ ..] = rest
            && is_punct(mark, '#')
        {
            conditions.extend(condition(attribute)?);
            rest = after;
        }
        let whole = rest.first().map_or(Span::call_site(), TokenTree::span);
        let keys = rest.split(|tree| is_punct(tree, '|')).map(|trees| {
            let span = trees.first().map_or(whole, TokenTree::span);
            let (kind, value) = literal(trees).ok_or_else(|| {
                let message = "a key must be a literal: a string, a byte string, an array of \
                               bytes, a `char`, an integer or a `bool`";
                Error::new(span, message)
            })?;
            Ok(Self {
                tokens: trees.iter().cloned().collect(),
                span,
                kind,
                value,
                conditions: conditions.clone(),
            })
        });
        keys.collect()
    }

    pub fn is_conditional(&self) -> bool {
        !self.conditions.is_empty()
    }

    /// A `cfg` predicate that holds if the key is in the table.
    pub fn condition(&self) -> TokenStream {
        call_with_each("all", self.conditions.iter().cloned())
    }

    /// The attribute that leaves something out along with the key, if the key has a condition.
    pub fn attribute(&self) -> TokenStream {
        if self.is_conditional() {
            cfg_attribute(self.condition())
        } else {
            TokenStream::new()
        }
    }
}

/// The predicate of a `#[cfg]`, or none for a doc comment.
fn condition(attribute: &Group) -> Result<Option<TokenStream>, Error> {
    match &flattened(attribute.stream())[..] {
        [name, TokenTree::Group(predicate)] if name.to_string() == "cfg" => {
            let mut trees = flattened(predicate.stream());
            trees.pop_if(|last| is_punct(last, ','));
            Ok(Some(trees.into_iter().collect()))
        }
        [name, ..] if name.to_string() == "doc" => Ok(None),
        _ => Err(Error::new(
            attribute.span(),
            "the only attribute that an entry can have is `#[cfg(...)]`",
        )),
    }
}

fn literal(trees: &[TokenTree]) -> Option<(Kind, Value)> {
    match trees {
        [TokenTree::Group(group)] => match group.delimiter() {
            Delimiter::Parenthesis => literal(&flattened(group.stream())),
            Delimiter::Bracket => Some((Kind::ByteArray, Value::Bytes(bytes(group)?))),
            _ => None,
        },
        [single] => single_literal(&single.to_string()),
        [TokenTree::Punct(operator), operand] => {
            match (operator.as_char(), literal(std::slice::from_ref(operand))?) {
                ('-', integer) => negated(integer),
                ('*', (Kind::ByteString, value)) => Some((Kind::ByteArray, value)),
                ('&', (Kind::ByteArray, value)) => Some((Kind::ByteString, value)),
                _ => None,
            }
        }
        _ => None,
    }
}

fn single_literal(text: &str) -> Option<(Kind, Value)> {
    // Another procedural macro can make a negative number one token.
    if let Some(digits) = text.strip_prefix('-') {
        return negated(single_literal(digits)?);
    }
    Some(match Literal::parse(text).ok()? {
        Literal::String(text) => (Kind::Text, Value::Bytes(text.value().into())),
        Literal::ByteString(bytes) => (Kind::ByteString, Value::Bytes(bytes.value().into())),
        Literal::Char(letter) => (Kind::Char, Value::Integer(letter.value().into())),
        Literal::Bool(truth) => (Kind::Bool, Value::Integer(truth.value().into())),
        Literal::Byte(byte) => (
            Kind::Integer("u8".into()),
            Value::Integer(byte.value().into()),
        ),
        Literal::Integer(number) if !number.suffix().starts_with('f') => (
            Kind::Integer(number.suffix().into()),
            Value::Integer(number.value()?),
        ),
        _ => return None,
    })
}

fn negated(literal: (Kind, Value)) -> Option<(Kind, Value)> {
    match literal {
        (kind @ Kind::Integer(_), Value::Integer(number)) => {
            Some((kind, Value::Integer(number.wrapping_neg())))
        }
        _ => None,
    }
}

/// The bytes of an array such as `[1, b'a']`.
fn bytes(array: &Group) -> Option<Vec<u8>> {
    let trees = flattened(array.stream());
    let elements = trees.split(|tree| is_punct(tree, ','));
    let written = elements.filter(|element| !element.is_empty());
    written
        .map(|element| match literal(element)? {
            (Kind::Integer(_), Value::Integer(number)) => number.try_into().ok(),
            _ => None,
        })
        .collect()
}
