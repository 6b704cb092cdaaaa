# Lets a script import or require this module. It is empty: a runspace with secrets has the commands already.
@{
    ModuleVersion     = '1.1.2'
    GUID              = 'a5c858f6-4a8e-41f1-b1ee-0ff8f6ad69d3'
    Description       = 'Stands in for SecretManagement under a policy that lists secrets.'
    FunctionsToExport = @()
    CmdletsToExport   = @()
    AliasesToExport   = @()
}
