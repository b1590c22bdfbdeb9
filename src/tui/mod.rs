use crate::engine::first_pass::FirstPass;
use anyhow::Result;
pub enum Choice<'a> {
    File(&'a std::path::Path),
    Interface(&'a str),
}
pub struct Settings;
impl Settings {
    pub fn load(_: Option<&str>, _: Option<crate::report::time::TimeFormat>) -> Result<Self> {
        Ok(Self)
    }
}
pub fn choose(_: Option<&str>, _: impl Fn(Choice<'_>) -> Result<FirstPass>) -> Result<Option<FirstPass>> {
    Ok(None)
}
pub fn inspect(
    _: FirstPass,
    _: u64,
    _: Option<crate::filter::Filter>,
    _: Option<crate::engine::export::Export>,
    _: Settings,
) -> Result<()> {
    Ok(())
}
