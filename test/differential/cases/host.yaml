# Each runs as a stored script and inline. <rows> makes two objects. ../cases.ts says what the fields mean.
a table: { script: <rows> | Format-Table }
a table of a file: { script: "New-Item <folder>/a.txt | Format-Table Name, Length" }
a table sized to fit: { script: <rows> | Format-Table -AutoSize -HideTableHeaders }
a table in groups: { script: <rows> | Format-Table Name -GroupBy Size }
a table with a computed column:
  { script: "<rows> | ft Name, @{Label = 'Twice'; Expression = { 2 * $_.Size }; Align = 'right'}" }
a list: { script: <rows> | Format-List }
a list of a hashtable: { script: "@{a = 1} | Format-List" }
two tables: { script: <rows> | Format-Table Name; <rows> | Format-Table Size }
a table among other output: { script: "'before'; <rows> | Format-Table Name; 3; 'after'" }
a table from a variable: { script: $t = <rows> | Format-Table; 'first'; $t }
a table of nothing: { script: "@() | Format-Table; 1" }
a table of strings: { script: "'a', 'b' | Format-Table" }
a table and then a failure: { script: "<rows> | Format-Table; throw 'broken'" }
a wide list: { script: "(<rows> | Format-Wide Name -Column 2 | Out-String -Width 40)" }
a custom view: { script: <rows> | Format-Custom }
a table as a string: { script: <rows> | Format-Table | Out-String -Stream }
a table in a file: { script: <rows> | Format-Table | Out-File <folder>/table.txt }
objects redirected to a file: { script: <rows> > <folder>/rows.txt }
a table on the host: { script: <rows> | Out-Host }
text on the host: { script: "'shown' | Out-Host; 'returned'" }
Write-Host in colour: { script: Write-Host done -ForegroundColor Green }
Write-Host with a separator: { script: "Write-Host 1, 2 -Separator '+'" }
Write-Host twice alike: { script: Write-Host same; Write-Host same; 'same' | Out-Host }
a line through the user interface: { script: "$Host.UI.WriteLine('line')", fullLanguage: true }
a warning through the user interface:
  { script: "$Host.UI.WriteWarningLine('careful')", fullLanguage: true, hostOnly: true }
the window's title: { script: "$Host.UI.RawUI.WindowTitle = 'Report'; 1" }
the window's size: { script: "$null -ne $Host.UI.RawUI.WindowSize; $null -ne $Host.UI.RawUI.BufferSize" }
the colours: { script: "$Host.UI.RawUI.ForegroundColor = 'Green'; 1" }
the colours of errors: { script: "$Host.PrivateData.ErrorForegroundColor = 'Red'; 1", fullLanguage: true }
clearing the screen: { script: "Clear-Host; cls; 1" }
progress: { script: "1..2 | ForEach-Object { Write-Progress Copying -PercentComplete (50 * $_); $_ }" }
a question: { script: "try { Read-Host Name } catch { $_.CategoryInfo.Reason }" }
a question for a credential: { script: "try { Get-Credential; 'asked' } catch { 'failed' }", hostOnly: true }
a choice:
  {
    script: "try { $Host.UI.PromptForChoice('a', 'b', @('&Yes'), 0) } catch { 'failed' }",
    fullLanguage: true,
  }
a transcript:
  script: Start-Transcript <folder>/t.log | Out-Null; Write-Host noted; Stop-Transcript | Out-Null; (Get-Content <folder>/t.log) -contains 'noted'; Remove-Item <folder>/t.log
the engine's version: { script: "$PSVersionTable.PSEdition; $Host.Version.Major; $IsLinux" }
the styles: { script: "$PSStyle.Reset.Length" }
the console's encoding:
  { script: "[Console]::OutputEncoding = [Text.Encoding]::UTF8; $OutputEncoding.WebName", fullLanguage: true }
the profile's path: { script: '$PROFILE -like "*.ps1"' }
the location:
  { script: 'Push-Location <folder>; Set-Content ./here x; Pop-Location; $PWD.Path -ne "<folder>"' }
the host's name: { script: $Host.Name, differs: { see: $Host.Name, output: [pwshgate] } }
