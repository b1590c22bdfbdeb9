MESSAGE sip:bob@example.org SIP/2.0
Via: SIP/2.0/UDP 192.0.2.10;branch=z9hG4bK1
From: <sip:alice@example.org>;tag=a
To: <sip:bob@example.org>
Call-ID: call
CSeq: 1 MESSAGE
Content-Type: multipart/mixed;boundary=a
Content-Length: 530

--a
Content-Type: application/xml

<a><b></a>
--a
Content-Type: multipart/related;boundary=b

--b
Content-Type: application/vnd.3gpp.mcvideo-info+xml
Content-Transfer-Encoding: quoted-printable

<mcvideoinfo xmlns=3D"urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params><session-type>chat</session-type><mcvideo-request-uri type=3D"Normal"><mcvideoURI>sip:zo=C3=
=AB@example.org</mcvideoURI></mcvideo-request-uri><emergency-ind><mcvideoBoolean>true</mcvideoBoolean></emergency-ind></mcvideo-Params></mcvideoinfo>
--b--
--a--