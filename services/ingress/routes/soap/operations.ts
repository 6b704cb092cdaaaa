export const serviceNamespace = 'http://sitecorepowershellextensions/';
export const envelopeNamespace = 'http://schemas.xmlsoap.org/soap/envelope/';

export const soapPaths: readonly string[] = [
  '/-/PowerShell/RemoteAutomation.asmx',
  '/sitecore modules/PowerShell/Services/RemoteAutomation.asmx',
];

/** Each operation's arguments after these two, in order, and the type of its result. */
export const loginArguments = ['userName', 'password'] as const;
export const operations = {
  ExecuteScript: { takes: ['script', 'returnVariables'], gives: 'tns:ArrayOfNameValue' },
  ExecuteScriptBlock: { takes: ['script', 'cliXmlArgs'], gives: 's:string' },
  ExecuteScriptBlock2: { takes: ['script', 'cliXmlArgs', 'sessionId'], gives: 's:string' },
  ExecuteScriptBlockinSite: { takes: ['script', 'cliXmlArgs', 'siteName'], gives: 's:string' },
  ExecuteScriptBlockinSite2: { takes: ['script', 'cliXmlArgs', 'siteName', 'sessionId'], gives: 's:string' },
  DisposeScriptSession: { takes: ['sessionId'], gives: 's:string' },
  UploadFile: { takes: ['filePath', 'fileContent', 'database', 'language'], gives: 's:boolean' },
  DownloadFile: { takes: ['filePath', 'database', 'language'], gives: 's:base64Binary' },
} as const;

export type OperationName = keyof typeof operations;
export type ArgumentName =
  (typeof loginArguments)[number] | (typeof operations)[OperationName]['takes'][number];

export interface SoapCall {
  operation: OperationName;
  given: Partial<Record<ArgumentName, string>>;
}
