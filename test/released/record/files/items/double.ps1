param([int]$Number)
$Number * 2
