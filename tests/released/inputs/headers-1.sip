INVITE sip:bob@example.org:5060;x=1 SIP/2.0
Accept: value
Accept-Contact: value
Accept-Encoding: value
Accept-Language: value
Accept-Resource-Priority: value
Alert-Info: value
Allow: value
Allow-Events: value
Answer-Mode: value
Authentication-Info: value
Authorization: Digest username="a",realm="r",nonce="n",uri="sip:r",response="0",algorithm=MD5,opaque="o",qop=auth,cnonce="c",nc=00000001,auts="t",ck="1",ik="2"
Call-ID: value
Call-Info: value
Contact: "Ann" <sip:ann@example.org:5070;x=1>;tag=1
Content-Disposition: value
Content-Encoding: identity
Content-ID: value
Content-Language: value
Content-Length: 0
Content-Type: text/plain
CSeq: 1 INVITE
Date: Thu, 01 Jan 2026 00:00:00 GMT
Diversion: value
Error-Info: value
Event: conference;id=4
Expires: 7
Feature-Caps: *;+g.3gpp.mcptt
From: "Ann" <sip:ann@example.org:5070;x=1>;tag=1
Geolocation: value
History-Info: value
Info-Package: value
Max-Forwards: 7
MIME-Version: value
Min-Expires: value
Min-SE: value
Organization: value
P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000001
P-Answer-State: value
P-Asserted-Identity: "Ann" <sip:ann@example.org:5070;x=1>;tag=1
P-Asserted-Service: value
P-Associated-URI: value
P-Called-Party-ID: "Ann" <sip:ann@example.org:5070;x=1>;tag=1
P-Charging-Function-Addresses: value
P-Charging-Vector: value
P-Early-Media: value
P-Preferred-Identity: "Ann" <sip:ann@example.org:5070;x=1>;tag=1
P-Preferred-Service: value
P-Served-User: value
P-Visited-Network-ID: value
Path: "Ann" <sip:ann@example.org:5070;x=1>;tag=1
Priority: value
Priv-Answer-Mode: value
Privacy: value
Proxy-Authenticate: value
Proxy-Authorization: value
Proxy-Require: value
RAck: 1 2 INVITE
Reason: SIP;cause=200;text="Done"
Record-Route: "Ann" <sip:ann@example.org:5070;x=1>;tag=1
Recv-Info: value
Refer-Sub: value
Refer-To: "Ann" <sip:ann@example.org:5070;x=1?a=b>
Referred-By: value
Reject-Contact: value
Replaces: value
Reply-To: value
Request-Disposition: value
Require: value
Resource-Priority: mcpttp.8
Retry-After: 7
Route: "Ann" <sip:ann@example.org:5070;x=1>;tag=1
RSeq: 7
Security-Client: ipsec-3gpp;alg=hmac-sha-1-96;ealg=null;prot=esp;mod=trans;spi-c=1;spi-s=2;port-c=3;port-s=4
Security-Server: value
Security-Verify: value
Server: value
Service-Route: "Ann" <sip:ann@example.org:5070;x=1>;tag=1
Session-Expires: 1800;refresher=uac
Session-ID: aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa;remote=bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb
SIP-ETag: value
SIP-If-Match: value
Subject: value
Subscription-State: terminated;expires=0;reason=timeout
Supported: value
Target-Dialog: c1;local-tag=a;remote-tag=b
Timestamp: value
To: "Ann" <sip:ann@example.org:5070;x=1>;tag=1
Unsupported: value
User-Agent: value
Via: SIP/2.0/UDP 192.0.2.1:5060;branch=z9hG4bK1;received=192.0.2.2;rport=5061;maddr=192.0.2.3;ttl=2
Warning: 399 example.org "101 no"
WWW-Authenticate: value
X-Other: 1

