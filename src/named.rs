//! Choices that go by the same names in the command, in Python and in manifests.

/// An enum whose values have names.
pub trait Named: Copy + Send + Sync + 'static {
    /// Each value with its name and a line of help.
    const CHOICES: &'static [(Self, &'static str, &'static str)];
}

/// Defines a public enum that parses from and displays as its names. Each line of help is also the
/// variant's documentation.
macro_rules! named_enum {
    (
        $(#[$attribute:meta])*
        pub enum $type:ident { $($(#[$mark:meta])* $variant:ident = $name:literal: $help:literal,)* }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $type { $(#[doc = concat!("`", $name, "`: ", $help)] $(#[$mark])* $variant,)* }

        impl $crate::named::Named for $type {
            const CHOICES: &'static [(Self, &'static str, &'static str)] =
                &[$(($type::$variant, $name, $help),)*];
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(<Self as $crate::named::Named>::CHOICES[*self as usize].1)
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::Error;

            fn from_str(name: &str) -> Result<Self, Self::Err> {
                $crate::named::parse(name)
            }
        }
    };
}

pub fn parse<T: Named>(name: &str) -> Result<T, crate::Error> {
    T::CHOICES.iter().find(|choice| choice.1 == name).map(|choice| choice.0).ok_or_else(|| {
        let known: Vec<&str> = T::CHOICES.iter().map(|choice| choice.1).collect();
        crate::Error::UnknownName { name: name.to_owned(), known: known.join(", ") }
    })
}
