//! Motion in time.

mod aptness;
mod audit;
mod averaged;
mod corner;
mod equations;
mod escort;
mod formula_steps;
mod give;
mod guards;
mod impact;
mod implicit;
mod judge;
mod ladder;
mod ledger;
mod plan;
mod rehearsal;
pub(super) mod settings;
mod stages;
mod table_steps;
mod time_path;
mod timetable;
mod timing;
mod track;
