@{
    RootModule = 'Stock.psm1'
    ModuleVersion = '1.2.0'
    FunctionsToExport = '*-Stock*'
    AliasesToExport = 'gstock'
}
