//! A module of classes and functions, as the descriptions of libraries are written.

use super::tokens::{Parser, Token};
use super::{Expression, Function};
use crate::values::error::Result;

#[derive(Default)]
pub struct Module {
    pub classes: Vec<Class>,
    pub functions: Vec<Definition>,
}

pub struct Class {
    pub name: String,
    pub base: Option<String>,
    pub decorator: Option<Expression>,
    pub methods: Vec<Definition>,
}

pub struct Definition {
    pub name: String,
    pub decorator: Option<Expression>,
    pub function: Function,
    /// Those of the last parameters.
    pub defaults: Vec<Expression>,
}

impl Parser<'_> {
    /// Imports, docstrings and all other statements are passed over.
    pub fn module(&mut self) -> Result<Module> {
        let mut module = Module::default();
        while self.token != Token::End {
            let (decorator, indent) = (self.decorator()?, self.column());
            if self.take("class") {
                let name = self.name()?.to_owned();
                let base = self.take("(").then(|| self.name().map(|name| name.to_owned())).transpose()?;
                self.skip_line()?;
                module.classes.push(Class { name, base, decorator, methods: Vec::new() });
            } else if self.take("def") {
                let definition = self.with_parameters(decorator)?;
                match module.classes.last_mut().filter(|_| indent > 0) {
                    Some(class) => class.methods.push(definition),
                    None => module.functions.push(definition),
                }
            } else {
                self.skip_line()?;
            }
        }
        Ok(module)
    }

    fn decorator(&mut self) -> Result<Option<Expression>> {
        self.take("@")
            .then(|| self.expression().and_then(|found| self.skip_line().map(|()| found)))
            .transpose()
    }

    fn with_parameters(&mut self, decorator: Option<Expression>) -> Result<Definition> {
        let (name, mut parameters, mut defaults) = (self.name()?.to_owned(), Vec::new(), Vec::new());
        self.expect("(")?;
        while !self.take(")") {
            parameters.push(self.name()?.to_owned());
            self.take(":").then(|| self.expression()).transpose()?;
            defaults.extend(self.take("=").then(|| self.expression()).transpose()?);
            self.take(",");
        }
        self.take("->").then(|| self.expression()).transpose()?;
        Ok(Definition {
            name,
            decorator,
            function: Function { parameters, body: self.block()?, length: 0 },
            defaults,
        })
    }
}
