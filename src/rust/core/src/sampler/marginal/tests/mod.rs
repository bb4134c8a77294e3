mod geweke;
mod stand_ins;
