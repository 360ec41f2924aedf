//! Choosing a plan for each term, scheduling it, and running the schedules in any ring.

mod environment;
mod job;
mod job_plan;
mod planner;
mod schedule;

pub(super) use job::Job;
pub(super) use job_plan::JobPlan;
pub(super) use schedule::Run;
