//! Restarted Halpern PDHG.
