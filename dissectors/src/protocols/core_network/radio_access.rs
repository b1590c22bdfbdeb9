//! S1AP and NGAP, between a base station and the core. Both start with the same two bytes of ASN.1.

use crate::model::{Field, Names, fields, name_of};
use crate::pass::Context;

const KINDS: Names = &[(0, "initiating message"), (1, "successful outcome"), (2, "unsuccessful outcome")];

const S1AP_PROCEDURES: Names = &[
    (0, "HandoverPreparation"),
    (1, "HandoverResourceAllocation"),
    (2, "HandoverNotification"),
    (3, "PathSwitchRequest"),
    (4, "HandoverCancel"),
    (5, "E-RABSetup"),
    (6, "E-RABModify"),
    (7, "E-RABRelease"),
    (8, "E-RABReleaseIndication"),
    (9, "InitialContextSetup"),
    (10, "Paging"),
    (11, "DownlinkNASTransport"),
    (12, "InitialUEMessage"),
    (13, "UplinkNASTransport"),
    (14, "Reset"),
    (15, "ErrorIndication"),
    (16, "NASNonDeliveryIndication"),
    (17, "S1Setup"),
    (18, "UEContextReleaseRequest"),
    (21, "UEContextModification"),
    (22, "UECapabilityInfoIndication"),
    (23, "UEContextRelease"),
    (24, "eNBStatusTransfer"),
    (25, "MMEStatusTransfer"),
    (29, "ENBConfigurationUpdate"),
    (30, "MMEConfigurationUpdate"),
    (50, "E-RABModificationIndication"),
];

const NGAP_PROCEDURES: Names = &[
    (0, "AMFConfigurationUpdate"),
    (4, "DownlinkNASTransport"),
    (7, "DownlinkRANStatusTransfer"),
    (9, "ErrorIndication"),
    (10, "HandoverCancel"),
    (11, "HandoverNotification"),
    (12, "HandoverPreparation"),
    (13, "HandoverResourceAllocation"),
    (14, "InitialContextSetup"),
    (15, "InitialUEMessage"),
    (19, "NASNonDeliveryIndication"),
    (20, "NGReset"),
    (21, "NGSetup"),
    (24, "Paging"),
    (25, "PathSwitchRequest"),
    (26, "PDUSessionResourceModify"),
    (27, "PDUSessionResourceModifyIndication"),
    (28, "PDUSessionResourceRelease"),
    (29, "PDUSessionResourceSetup"),
    (30, "PDUSessionResourceNotify"),
    (35, "RANConfigurationUpdate"),
    (40, "UEContextModification"),
    (41, "UEContextRelease"),
    (42, "UEContextReleaseRequest"),
    (44, "UERadioCapabilityInfoIndication"),
    (46, "UplinkNASTransport"),
    (49, "UplinkRANStatusTransfer"),
];

fields! {
    "TS 36.413 9.3, TS 38.413 9.4", shallow;
    S1AP = protocol("s1ap", "S1AP");
    S1AP_KIND = u8("s1ap.S1AP_PDU", "Kind").mask(0x60).names(KINDS);
    S1AP_PROCEDURE = u8("s1ap.procedureCode", "Procedure").names(S1AP_PROCEDURES);
    S1AP_REST = bytes("s1ap.value", "Criticality and elements").content();
    NGAP = protocol("ngap", "NGAP");
    NGAP_KIND = u8("ngap.NGAP_PDU", "Kind").mask(0x60).names(KINDS);
    NGAP_PROCEDURE = u8("ngap.procedureCode", "Procedure").names(NGAP_PROCEDURES);
    NGAP_REST = bytes("ngap.value", "Criticality and elements").content();
}

pub(super) fn dissect_s1ap<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    dissect(cx, data, &S1AP, [&S1AP_KIND, &S1AP_PROCEDURE, &S1AP_REST]);
}

pub(super) fn dissect_ngap<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    dissect(cx, data, &NGAP, [&NGAP_KIND, &NGAP_PROCEDURE, &NGAP_REST]);
}

fn dissect<'a>(
    cx: &mut Context<'a>,
    data: &'a [u8],
    protocol: &'static Field,
    [kind, procedure, rest]: [&'static Field; 3],
) {
    cx.whole_layer(protocol, data, |cx, reader| {
        let (kind, code) = (cx.read(reader, kind)?, cx.read(reader, procedure)?);
        match name_of(procedure.value_names(), code) {
            Some(name) => cx.headline(protocol.label(), format_args!("{name}")),
            None => cx.headline(protocol.label(), format_args!("Procedure {code}")),
        }
        if let Some(outcome) = name_of(KINDS, kind).filter(|_| kind != 0) {
            cx.tell(format_args!("({outcome})"));
        }
        cx.read_rest(reader, rest);
        Ok(())
    });
}
