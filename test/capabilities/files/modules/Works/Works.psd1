@{ RootModule = 'Works.psm1'; ModuleVersion = '1.2.0'; Description = 'Commands that do all that a command can.' }
