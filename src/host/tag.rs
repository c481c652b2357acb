//! The scalar that makes a [`Job`], because an aggregate has no bind callback.
//!
//! DuckDB binds `tag` and then the scan. The first makes a job and the second picks it up, so when the optimiser
//! copies a plan, the copy gets a job of its own. At run time `tag` gives the aggregate the job's token.

use std::sync::Arc;

use arrow_array::UInt64Array;

use super::ffi::{Answer, Basic, Chunk, Outcome, Scalar, ScalarBind};
use super::job::Job;
use super::registry::{Call, Registry};
use crate::emit::internal;

/// `tag(row, token)`
pub struct Tag(pub Arc<Registry>);

impl Scalar for Tag {
    const NAME: &str = internal::TAG;
    const PARAMETERS: &[Basic] = &[Basic::Any, Basic::BigInt];
    const RETURNS: Basic = Basic::BigInt;
    type Bound = Arc<Job>;

    fn bind(&self, call: &ScalarBind) -> Outcome<Arc<Job>> {
        let row = call.argument_type(0)?;
        Ok(self.0.add_job(Call::new(&call.context(), &call.text(1)?)?, row))
    }

    fn run(job: &Arc<Job>, call: &Chunk, _: &[bool]) -> Outcome<Answer> {
        Ok(Answer::Values(Arc::new(UInt64Array::from_value(job.token.to_bits(), call.rows()))))
    }
}
