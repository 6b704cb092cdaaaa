# The gateway's settings. Each can also be set by a PWSHGATE_* variable; docs/reference/settings.md lists them all.
# Paths are relative to this file.
itemsDir: items

limits:
  timeoutSeconds: 60

# The addresses that callers use, which their tokens must name. `pwshgate dev` adds its own.
# publicUrls: [https://gw.example]

# Folders that hold the modules which policies name.
# modulePaths: [modules]
