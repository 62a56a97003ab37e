//! The index of a table that pandas has written. It is stored after the columns, or only described.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array};
use arrow_schema::DataType;
use serde_json::Value;

/// The key of its description, in a table's metadata.
pub(super) const KEY: &str = "pandas";

/// What pandas and Dask call an index that has no name.
const UNNAMED: [&str; 2] = ["__index_level_0__", "__null_dask_index__"];

#[derive(Default)]
pub(super) struct Index {
    /// The names of its levels.
    levels: Vec<String>,
    /// The first id and the step, if the one level counts up and is not stored.
    counter: Option<[i64; 2]>,
}

impl Index {
    pub(super) fn of(description: Option<&String>, num_rows: u64) -> Self {
        let description: Option<Value> =
            description.and_then(|text| serde_json::from_str(text).ok());
        let levels = description.as_ref().and_then(|own| own["index_columns"].as_array());
        let counted = || {
            let [level] = &levels?[..] else { return None };
            let [start, stop, step] = ["start", "stop", "step"].map(|key| level[key].as_i64());
            // A table that was filtered afterwards keeps a description that no longer fits.
            let fits = start?.checked_add(step?.checked_mul(num_rows as i64)?)?.abs_diff(stop?)
                < step?.unsigned_abs();
            let name = level["name"].as_str().filter(|_| fits)?;
            Some(Self { levels: vec![name.to_owned()], counter: Some([start?, step?]) })
        };
        let stored = levels.into_iter().flatten().filter_map(Value::as_str).map(str::to_owned);
        counted().unwrap_or_else(|| Self { levels: stored.collect(), counter: None })
    }

    /// The `stored` columns as pandas shows them: its levels first, but for one that only numbers the rows.
    pub(super) fn arrange(
        &self,
        stored: impl Iterator<Item = (String, DataType)>,
    ) -> Vec<(String, DataType)> {
        let counter = self.counter.map(|_| (self.levels[0].clone(), DataType::Int64));
        let mut columns = Vec::from_iter(stored);
        columns.extend(counter.filter(|(name, _)| columns.iter().all(|own| own.0 != *name)));
        columns.retain(|(name, kind)| !(UNNAMED.contains(&name.as_str()) && kind.is_integer()));
        columns.sort_by_key(|(name, _)| {
            self.levels.iter().position(|level| level == name).unwrap_or(usize::MAX)
        });
        columns
    }

    /// Some `rows` of the column with this `name`, if it is the one that is not stored.
    pub(super) fn count(&self, name: &str, rows: Range<u64>) -> Option<ArrayRef> {
        let [start, step] = self.counter.filter(|_| self.levels[0] == name)?;
        Some(Arc::new(Int64Array::from_iter_values(rows.map(|row| start + step * row as i64))))
    }
}
