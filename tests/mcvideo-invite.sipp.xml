<?xml version="1.0" encoding="UTF-8"?>
<!-- One synthetic MCVideo INVITE, for SIPp to send. -->
<scenario name="MCVideo chat INVITE">
  <send>
    <![CDATA[
      INVITE sip:mcvideo@example.org SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      From: <sip:alice@example.org>;tag=[call_number]
      To: <sip:mcvideo@example.org>
      Call-ID: [call_id]
      CSeq: 1 INVITE
      Max-Forwards: 70
      Contact: <sip:alice@[local_ip]:[local_port]>;+g.3gpp.mcvideo;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo"
      Accept-Contact: *;+g.3gpp.mcvideo;require;explicit
      Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo";require;explicit
      P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo
      Supported: timer
      Session-Expires: 1800
      Content-Type: multipart/mixed;boundary=part
      Content-Length: [len]

      --part
      Content-Type: application/sdp

      v=0
      o=alice 1 1 IN IP4 [local_ip]
      s=-
      c=IN IP4 [local_ip]
      t=0 0
      m=video 30002 RTP/AVP 97
      a=rtpmap:97 H264/90000
      m=application 30004 udp MCVideo
      a=fmtp:MCVideo mc_queueing;mc_priority=5

      --part
      Content-Type: application/vnd.3gpp.mcvideo-info+xml

      <mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params>
      <session-type>chat</session-type>
      <mcvideo-request-uri type="Normal"><mcvideoURI>sip:harbour@example.org</mcvideoURI></mcvideo-request-uri>
      <mcvideo-client-id type="Normal"><mcvideoString>urn:uuid:5f0c3b1e-7a42-4c19-9d56-000000000001</mcvideoString></mcvideo-client-id>
      </mcvideo-Params></mcvideoinfo>
      --part--
    ]]>
  </send>
</scenario>
