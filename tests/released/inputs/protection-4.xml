<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params><mcvideo-request-uri><mcvideoURI>
        <EncryptedData><CipherData><CipherValue>AAECAwQFBgcICQoLkitNkJRC</CipherValue></CipherData></EncryptedData>
        </mcvideoURI></mcvideo-request-uri></mcvideo-Params></mcvideoinfo>