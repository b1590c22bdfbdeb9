//! `-G`: lists of the fields and findings, straight from their declarations.

use std::io::{self, Write};

use mcxscope_dissectors::{Field, Kind, Rule};

/// Wireshark's name for the field's type.
fn type_name(field: &Field) -> String {
    let name = match field.kind() {
        Kind::Uint => return format!("FT_UINT{}", field.width().clamp(1, 8) * 8),
        Kind::Int => return format!("FT_INT{}", field.width().clamp(1, 8) * 8),
        Kind::Bool => "BOOLEAN",
        Kind::Float => "DOUBLE",
        Kind::Text => "STRING",
        Kind::Bytes => "BYTES",
        Kind::Ipv4 => "IPv4",
        Kind::Ipv6 => "IPv6",
        Kind::Mac => "ETHER",
        Kind::Time => "ABSOLUTE_TIME",
        Kind::Duration => "RELATIVE_TIME",
        _ => "NONE",
    };
    format!("FT_{name}")
}

/// In the columns of `tshark -G fields`, with the clause as the description.
pub fn write_fields(out: &mut impl Write) -> io::Result<()> {
    for field in Field::all() {
        let (label, name) = (field.label(), field.name());
        if field.kind() == Kind::Protocol {
            writeln!(out, "P\t{label}\t{name}")?;
            continue;
        }
        let base = match field.kind() {
            Kind::Uint if field.is_hex() => "BASE_HEX",
            Kind::Uint | Kind::Int => "BASE_DEC",
            _ => "",
        };
        let (protocol, mask) = (name.split('.').next().unwrap_or(name), field.bit_mask().unwrap_or(0));
        writeln!(
            out,
            "F\t{label}\t{name}\t{}\t{protocol}\t{base}\t{mask:#x}\t{}",
            type_name(field),
            field.clause()
        )?;
    }
    Ok(())
}

fn rules() -> Vec<&'static Rule> {
    let mut rules: Vec<_> = Rule::all().iter().copied().chain(crate::analysis::rules::all()).collect();
    rules.sort_by_key(|rule| rule.id);
    rules
}

pub fn write_findings(out: &mut impl Write) -> io::Result<()> {
    rules().iter().try_for_each(|rule| {
        writeln!(out, "{}\t{}\t{}\t{}", rule.id, rule.severity, rule.clause, rule.meaning)
    })
}

/// Both lists as Markdown, for the manual.
pub fn write_reference(out: &mut impl Write) -> io::Result<()> {
    writeln!(
        out,
        "# Findings and fields\n\n`mcxscope -G reference` writes this page from the declarations in the code.\n"
    )?;
    writeln!(out, "## Findings\n\nWhere the meaning starts with a small letter, it is what was expected.\n")?;
    writeln!(out, "| ID | Severity | Clause | Meaning |\n|---|---|---|---|")?;
    for rule in rules() {
        writeln!(out, "| `{}` | {} | {} | {} |", rule.id, rule.severity, rule.clause, rule.meaning)?;
    }
    writeln!(out, "\n## Fields\n\n| Name | Type | Label | Clause |\n|---|---|---|---|")?;
    let mut fields = Field::all().to_vec();
    fields.sort_by_key(|field| field.name().to_lowercase());
    fields.iter().try_for_each(|field| {
        writeln!(
            out,
            "| `{}` | {} | {} | {} |",
            field.name(),
            format!("{:?}", field.kind()).to_lowercase(),
            field.label(),
            field.clause()
        )
    })
}
