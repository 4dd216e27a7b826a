//! Motion in time.

mod audit;
mod averaged;
mod breakpoint;
mod companions;
mod equations;
mod formula_steps;
mod guards;
mod impact;
mod implicit;
mod judge;
mod ledger;
mod plan;
mod sequence;
pub(super) mod settings;
mod stages;
mod stiff_accuracy;
mod table_steps;
mod time_path;
mod timetable;
mod timing;
mod track;
mod trial_run;
