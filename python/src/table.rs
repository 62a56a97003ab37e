//! Takes tables from Python: through Arrow's C stream interface, or column by column.

use std::sync::Arc;

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::types::Int32Type;
use arrow_array::{
    ArrayRef, DictionaryArray, Float32Array, Float64Array, Int32Array, LargeStringArray, NullArray,
    RecordBatch, RecordBatchReader,
};
use arrow_schema::ArrowError;
use manyworlds_formats::read::ArrowTable;
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

#[pyclass(frozen, from_py_object, module = "manyworlds._native")]
#[derive(Clone)]
pub struct Table(pub ArrowTable);

#[derive(FromPyObject)]
enum Column {
    Wide(PyBuffer<f64>),
    Narrow(PyBuffer<f32>),
    /// The place of each cell among the texts, or -1.
    Coded(PyBuffer<i32>, Vec<String>),
}

#[pymethods]
impl Table {
    /// From anything with `__arrow_c_stream__`. Its arrays are shared.
    #[staticmethod]
    fn of_stream(source: &Bound<PyAny>) -> PyResult<Self> {
        let capsule = source.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
        let pointer = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
        #[expect(unsafe_code, reason = "the interface is one of C")]
        // SAFETY: By Arrow's PyCapsule interface, a capsule of this name owns a valid stream. The
        // capsule is alive, and the call leaves a released stream in it, as its destructor expects.
        let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) };
        // The producer may need the GIL on other threads.
        let read = source.py().detach(|| {
            let reader = RecordBatchStreamReader::try_new(stream)?;
            let schema = reader.schema();
            Ok(ArrowTable::new(&schema, &reader.collect::<Result<Vec<_>, _>>()?))
        });
        read.map(Self).map_err(unreadable)
    }

    /// From the columns that make the edges. The others have only their `first_rows`.
    #[staticmethod]
    fn of_columns(
        py: Python<'_>,
        columns: Vec<(String, Option<Column>)>,
        num_rows: usize,
        first_rows: Vec<Vec<String>>,
    ) -> PyResult<Self> {
        let mut arrays = Vec::new();
        for (name, column) in columns {
            let array: ArrayRef = match column {
                None => Arc::new(NullArray::new(num_rows)),
                Some(Column::Wide(cells)) => Arc::new(Float64Array::from(cells.to_vec(py)?)),
                Some(Column::Narrow(cells)) => Arc::new(Float32Array::from(cells.to_vec(py)?)),
                Some(Column::Coded(places, texts)) => {
                    let places = places.to_vec(py)?.into_iter();
                    let places =
                        Int32Array::from_iter(places.map(|place| (place >= 0).then_some(place)));
                    let texts = Arc::new(LargeStringArray::from(texts));
                    Arc::new(
                        DictionaryArray::<Int32Type>::try_new(places, texts).map_err(unreadable)?,
                    )
                }
            };
            arrays.push((name, array));
        }
        let batch = RecordBatch::try_from_iter(arrays).map_err(unreadable)?;
        let mut table = ArrowTable::new(&batch.schema(), &[batch]);
        table.first_rows = Some(first_rows);
        Ok(Self(table))
    }
}

fn unreadable(cause: ArrowError) -> PyErr {
    PyValueError::new_err(format!("the table cannot be read: {cause}"))
}
