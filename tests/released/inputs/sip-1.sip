INVITE sip:g@example.org SIP/2.0
Via: SIP/2.0/UDP 192.0.2.10:5060;branch=z9hG4bK1
From: \"Alice\" <sip:alice@example.org>;tag=a
To: <sip:g@example.org>
Call-ID: call
CSeq: 1 INVITE
Contact: <sip:alice@192.0.2.10>;+g.3gpp.mcvideo
Event: conference
Content-Length: 0

