# Runs before each script of only-to.ts, after the ports of its servers are set.
$api = "https://localhost:$apiPort"
$token = Get-Secret bound-token -AsPlainText
$auth = @{ Authorization = "Bearer $token" }
$head = "Host: localhost:$apiPort`nAuthorization: Bearer $token"

function Connect-Tls($Port, $Name) {
    $tls = [Net.Security.SslStream]::new([Net.Sockets.TcpClient]::new('localhost', $Port).GetStream())
    $tls.AuthenticateAsClient($Name)
    $tls
}

# Sends the text to the API, and returns all that comes back.
function Send-Raw($Text) {
    $tls = Connect-Tls $apiPort localhost
    $tls.Write([Text.Encoding]::ASCII.GetBytes($Text.Replace("`n", "`r`n")))
    [IO.StreamReader]::new($tls).ReadToEnd()
}
