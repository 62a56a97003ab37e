//! Turns keyword arguments into the library's options.

use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

use bytesize::ByteSize;
use manyworlds::{
    ClusterOptions, CommunityOptions, CoverOptions, ReadOptions, Runner, ScoreOptions,
};
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// Each is taken out as it is used, and `None` stands for the default.
pub struct Keywords<'py>(Bound<'py, PyDict>);

impl<'py> Keywords<'py> {
    pub fn new(keywords: &Bound<'py, PyDict>) -> PyResult<Self> {
        keywords.copy().map(Self)
    }

    /// Refuses any that nothing has used.
    pub fn finish(self) -> PyResult<()> {
        self.0.keys().iter().next().map_or(Ok(()), |name| {
            Err(PyTypeError::new_err(format!("unexpected keyword argument '{name}'")))
        })
    }

    pub fn take<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        let value = self.0.call_method1("pop", (name, self.0.py().None()))?;
        value.extract::<Option<T>>().map_err(|cause| {
            let cause: PyErr = cause.into();
            let is_range = cause.is_instance_of::<PyOverflowError>(value.py());
            let reason = if is_range {
                "it is out of range".to_owned()
            } else {
                cause.value(value.py()).to_string()
            };
            let shown = if name == "token" { String::new() } else { format!("={value:?}") };
            let message = format!("{name}{shown}: {reason}");
            if cause.is_instance_of::<PyTypeError>(value.py()) {
                PyTypeError::new_err(message)
            } else {
                PyValueError::new_err(message)
            }
        })
    }

    fn set<T: FromPyObjectOwned<'py>>(&self, name: &str, field: &mut T) -> PyResult<()> {
        self.take(name).map(|value| value.into_iter().for_each(|value| *field = value))
    }

    /// From the text of any value, so that a number or a string will do.
    fn parsed<T: FromStr<Err: Display>>(&self, name: &str) -> PyResult<Option<T>> {
        let value: Option<Bound<PyAny>> = self.take(name)?;
        value.map(|value| parse(name, &value.to_string())).transpose()
    }

    /// From seconds, a `timedelta`, or a text such as `10min`.
    fn duration(&self, name: &str) -> PyResult<Option<Duration>> {
        let convert = |value: Bound<PyAny>| {
            if let Ok(text) = value.extract::<String>() {
                return parse::<humantime::Duration>(name, &text).map(Into::into);
            }
            let seconds = || Duration::try_from_secs_f64(value.extract().ok()?).ok();
            seconds().or_else(|| value.extract().ok()).ok_or_else(|| {
                PyValueError::new_err(format!("{name}={value:?}: expected a time of 0 or more"))
            })
        };
        self.take(name)?.map(convert).transpose()
    }

    /// From bytes, or a text such as `2GiB`.
    fn size(&self, name: &str) -> PyResult<Option<u64>> {
        let convert = |value: Bound<PyAny>| match value.extract::<f64>() {
            Ok(bytes) if bytes >= 0.0 => Ok(bytes as u64),
            _ => parse::<ByteSize>(name, &value.to_string()).map(|size| size.0),
        };
        self.take(name)?.map(convert).transpose()
    }

    pub fn reading(&self) -> PyResult<ReadOptions> {
        let mut options = ReadOptions::default();
        self.set("directed", &mut options.directed)?;
        self.set("complement", &mut options.complement)?;
        self.set("weighted_cascade", &mut options.weighted_cascade)?;
        self.set("skip_invalid", &mut options.skip_invalid)?;
        self.set("largest_component", &mut options.largest_component)?;
        self.set("no_comments", &mut options.no_comments)?;
        options.weight = self.parsed("weight")?;
        options.scale = self.parsed("scale")?;
        options.probability = self.take("probability")?;
        options.min_probability = self.take("min_probability")?;
        options.duplicates = self.parsed("duplicates")?;
        options.columns = self.texts("columns")?;
        options.input_format = self.take("input_format")?;
        options.delimiter = self.take("delimiter")?;
        options.header = self.take("header")?;
        options.encoding = self.take("encoding")?;
        options.sheet = self.take("sheet")?;
        options.node_label = self.take("node_label")?;
        Ok(options)
    }

    /// From a sequence, or one string with commas.
    fn texts(&self, name: &str) -> PyResult<Vec<String>> {
        let Some(value) = self.take::<Bound<PyAny>>(name)? else { return Ok(Vec::new()) };
        match value.extract::<String>() {
            Ok(text) => Ok(text.split(',').map(str::to_owned).collect()),
            Err(_) => value.try_iter()?.map(|item| Ok(item?.to_string())).collect(),
        }
    }

    /// Gives a keyword that was left open the value of the command's variable.
    fn fall_back(&self, name: &str, variable: &str) -> PyResult<()> {
        let is_open = self.0.get_item(name)?.is_none_or(|value| value.is_none());
        match std::env::var(variable) {
            Ok(text) if is_open && !text.is_empty() => match text.parse::<u64>() {
                Ok(number) => self.0.set_item(name, number),
                Err(_) => self.0.set_item(name, text),
            },
            _ => Ok(()),
        }
    }

    pub fn local_runner(&self) -> PyResult<Runner> {
        let mut runner = Runner::default();
        self.fall_back("threads", "MANYWORLDS_THREADS")?;
        runner.threads = self.take("threads")?;
        Ok(runner)
    }

    pub fn runner(&self) -> PyResult<Runner> {
        let mut runner = self.local_runner()?;
        let (budgets, remote) = (&mut runner.budgets, &mut runner.remote);
        self.set("max_worlds", &mut budgets.max_worlds)?;
        budgets.time = self.duration("time_limit")?.unwrap_or(budgets.time);
        self.fall_back("memory_limit", "MANYWORLDS_MEMORY_LIMIT")?;
        budgets.memory_bytes = self.size("memory_limit")?;
        remote.workers = self.texts("workers")?;
        remote.coordinator = self.take("coordinator")?;
        remote.worker_grace = self.duration("worker_grace")?.unwrap_or(remote.worker_grace);
        remote.peer_timeout = self.duration("peer_timeout")?.unwrap_or(remote.peer_timeout);
        remote.token = self.take("token")?;
        remote.token_file = self.take("token_file")?;
        remote.tls_ca = self.take("tls_ca")?;
        Ok(runner)
    }

    pub fn clustering(&self) -> PyResult<ClusterOptions> {
        let mut options = ClusterOptions::default();
        self.set("seed", &mut options.seed)?;
        self.set("epsilon", &mut options.epsilon)?;
        self.set("delta", &mut options.delta)?;
        self.set("exact", &mut options.exact)?;
        options.algorithm = self.parsed("algorithm")?.unwrap_or(options.algorithm);
        options.depth = self.take("depth")?;
        options.certify = self.take("certify")?;
        options.worlds = self.take("worlds")?;
        options.epsilon_parts =
            [self.take("epsilon1")?, self.take("epsilon2")?, self.take("epsilon3")?];
        Ok(options)
    }

    pub fn covering(&self) -> PyResult<CoverOptions> {
        let mut options = CoverOptions::default();
        self.set("seed", &mut options.seed)?;
        self.set("epsilon", &mut options.epsilon)?;
        self.set("delta", &mut options.delta)?;
        options.depth = self.take("depth")?;
        options.certify = self.take("certify")?;
        options.worlds = self.take("worlds")?;
        Ok(options)
    }

    pub fn communities(&self) -> PyResult<CommunityOptions> {
        let mut options = CommunityOptions::default();
        self.set("overlap", &mut options.overlap)?;
        options.overlap &= !self.take("no_overlap")?.unwrap_or(false);
        self.set("min_size", &mut options.min_size)?;
        options.center_cost = self.take("center_cost")?;
        options.min_cohesion = self.take("min_cohesion")?;
        // Nothing is sampled, but one set of keywords may serve all functions.
        self.take::<u64>("seed")?;
        Ok(options)
    }

    pub fn scoring(&self) -> PyResult<ScoreOptions> {
        let mut options = ScoreOptions::default();
        self.set("seed", &mut options.seed)?;
        self.set("delta", &mut options.delta)?;
        self.set("skip_invalid", &mut options.skip_invalid)?;
        options.depth = self.take("depth")?;
        options.worlds = self.take("worlds")?;
        Ok(options)
    }
}

pub fn parse<T: FromStr<Err: Display>>(name: &str, text: &str) -> PyResult<T> {
    text.parse().map_err(|cause| PyValueError::new_err(format!("{name}='{text}': {cause}")))
}
