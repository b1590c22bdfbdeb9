MESSAGE sip:bob@example.org SIP/2.0
Via: SIP/2.0/UDP 192.0.2.10;branch=z9hG4bK1
From: <sip:alice@example.org>;tag=a
To: <sip:bob@example.org>
Call-ID: call
CSeq: 1 MESSAGE
Content-Type: application/vnd.3gpp.mcptt-info+xml
Content-Length: 299

<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params><session-type>chat</session-type><mcvideo-request-uri type="Normal"><mcvideoURI>sip:zoë@example.org</mcvideoURI></mcvideo-request-uri><emergency-ind><mcvideoBoolean>true</mcvideoBoolean></emergency-ind></mcvideo-Params></mcvideoinfo>