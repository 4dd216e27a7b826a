//! Model files in; CSV, JSON, VTK and the report out.
