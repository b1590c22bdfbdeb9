//! What can be wrong within one control message.

use crate::model::rules;

rules! {
    CONTROL_MESSAGE = warning("control.unknown_message", "TS 24.581 9.1.4, TS 24.380 8.1.4", "The subtype is not assigned");
    CONTROL_FIELD = note("control.unknown_field", "TS 24.581 9.1.4, TS 24.380 8.1.4", "The field ID is not assigned");
    CONTROL_LENGTH = warning("control.field_length", "TS 24.581 9.2.3, TS 24.380 8.2.3", "A field does not have its specified length").of_sender();
    CONTROL_ABSENT = note("control.absent_field", "TS 24.581 9.2, TS 24.380 8.2", "A field that the procedures include is absent");
    CONTROL_PADDING = note("control.padding", "TS 24.581 9.1.3, TS 24.380 8.1.3", "Padding is stray or not zero");
    CONTROL_ACK_BIT = warning("control.ack_bit", "TS 24.380 8.2.2", "The message may not ask for an acknowledgement");
    CONTROL_VARIANT = note("control.variant", "", "The coding is that of an old release or of one implementation");
    CONTROL_PRIVATE = malformed("control.private_format", "TS 24.380 8.1.3", "The data after the name is not a list of fields");
}
