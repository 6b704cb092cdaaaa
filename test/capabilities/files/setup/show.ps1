# Turns whatever a stream carries into text that tells it apart.
filter Show {
    $kind = $_.PSObject.TypeNames[0]
    if ($_ -is [Management.Automation.ErrorRecord]) { "$kind|$_|$($_.FullyQualifiedErrorId)|$($_.CategoryInfo)|$($_.Exception.PSObject.TypeNames[0])" }
    else { "$kind|$_" }
}
