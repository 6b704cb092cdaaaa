administrator:
  password:
    - Root
    - made-up password of the administrator
a file's user:
  password:
    - ada
    - made-up password from a file
a provider's user:
  claims:
    sub: AbCd-Ef12
    groups:
      - cn=staff,ou=groups,dc=corp,dc=example
a provider's user with an identity:
  claims:
    sub: Known-Zz9
a directory's user:
  password:
    - grace
    - made-up directory password
a key's former secret:
  key:
    keyId: pipe_01
    secret: 0572daaec4ec15ba5369c01c6ceb87135863a917c82d95a5f1ae6db64b0f4763
the API's key:
  key:
    keyId: pipe_01
    secret: 4842399ddb111c14af177e620dffdfa6c1c1fe42821c908cfc8759beba9a0cac
a file's key:
  key:
    keyId: nightly_01
    secret: made-up secret of the key Nightly, long enough for every algorithm
a former password:
  password:
    - Bob
    - made-up first password
the API's user:
  password:
    - Bob
    - made-up second password
a banned user:
  claims:
    sub: Gone-Xy7Q
    groups:
      - cn=staff,ou=groups,dc=corp,dc=example
a token of a file's user:
  headers:
    authorization: Bearer pwg1_a011b6faa7b60b34_-Dag8zKb0tSztAKcjb-GLOgPwV5k9XcHT4cymbiLjrI
a token of the API's user:
  headers:
    authorization: Bearer pwg1_7a1509ec453d00d8_hIfITzTvO0HLUzK9a845tBugafIeVPeL_u_GKMoHkS4
a token of a provider's user:
  headers:
    authorization: Bearer pwg1_6ef2a8940823d184_MgBMj3lVgBFYODSo5cRTh5J_RvdvKEFybXEGALrCq2Q
a token of a provider's user with an identity:
  headers:
    authorization: Bearer pwg1_203da4a6143a4855_Jrt_bD4u6FejM0XD9u8h3f4UPuOWj20bS38quZmW1Ck
a token of a directory's user:
  headers:
    authorization: Bearer pwg1_a02ede57160a4ce1_kwJGj6MVn9p1V_VPk5VKeijX8ETXrsKqIPbIxxapwGs
a revoked token:
  headers:
    authorization: Bearer pwg1_ed4345927f949339_JrQDCKJf1aS9pYZewG9b5EwUueCrR_gpdnNCv7_1InU
the browser of a file's user:
  headers:
    x-pwshgate-console: "1"
    cookie: pwshgate-login=1.U4Tw9cNsyPMc4wUetx6k3T3jjfGAZebR7ok2Wz_XYTk
the browser of the API's user:
  headers:
    x-pwshgate-console: "1"
    cookie: pwshgate-login=2.zGdi4PUJ4-ur5hR3wADUhPqCMca2ctLkWkV2AqofP80
the browser of a directory's user:
  headers:
    x-pwshgate-console: "1"
    cookie: pwshgate-login=3.vFeOwvu_3vON36UJl2E7OE2ZWRC0Zcqk3kw2c1Xq7xs
