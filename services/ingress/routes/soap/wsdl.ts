import { loginArguments, operations, serviceNamespace } from './operations.ts';
import { xmlDeclaration, xmlText } from './xml.ts';

const port = 'RemoteAutomationSoap';
const literal = '<soap:body use="literal"/>';

function field(name: string, type: string): string {
  return `<s:element minOccurs="${type === 's:boolean' ? 1 : 0}" maxOccurs="1" name="${name}" type="${type}"/>`;
}

function wrapper(name: string, fields: string[]): string {
  return `<s:element name="${name}"><s:complexType><s:sequence>${fields.join('')}</s:sequence></s:complexType></s:element>`;
}

function message(name: string, element: string): string {
  return `<wsdl:message name="${name}"><wsdl:part name="parameters" element="tns:${element}"/></wsdl:message>`;
}

/** Document/literal, with the names that ASP.NET gives, so that a client made for SPE's service fits. */
export function wsdl(address: string): string {
  const names = Object.keys(operations);
  const elements = Object.entries(operations).flatMap(([name, { takes, gives }]) => [
    wrapper(
      name,
      [...loginArguments, ...takes].map((taken) =>
        field(taken, taken === 'fileContent' ? 's:base64Binary' : 's:string'),
      ),
    ),
    wrapper(`${name}Response`, [field(`${name}Result`, gives)]),
  ]);
  return [
    xmlDeclaration,
    `<wsdl:definitions xmlns:wsdl="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:s="http://www.w3.org/2001/XMLSchema" xmlns:tns="${serviceNamespace}" targetNamespace="${serviceNamespace}">`,
    `<wsdl:types><s:schema elementFormDefault="qualified" targetNamespace="${serviceNamespace}">`,
    ...elements,
    '<s:complexType name="ArrayOfNameValue"><s:sequence><s:element minOccurs="0" maxOccurs="unbounded" name="NameValue" nillable="true" type="tns:NameValue"/></s:sequence></s:complexType>',
    `<s:complexType name="NameValue"><s:sequence>${field('Name', 's:string')}${field('Value', 's:string')}</s:sequence></s:complexType>`,
    '</s:schema></wsdl:types>',
    ...names.flatMap((name) => [
      message(`${name}SoapIn`, name),
      message(`${name}SoapOut`, `${name}Response`),
    ]),
    `<wsdl:portType name="${port}">`,
    ...names.map(
      (name) =>
        `<wsdl:operation name="${name}"><wsdl:input message="tns:${name}SoapIn"/><wsdl:output message="tns:${name}SoapOut"/></wsdl:operation>`,
    ),
    '</wsdl:portType>',
    `<wsdl:binding name="${port}" type="tns:${port}"><soap:binding transport="http://schemas.xmlsoap.org/soap/http"/>`,
    ...names.map(
      (name) =>
        `<wsdl:operation name="${name}"><soap:operation soapAction="${serviceNamespace}${name}" style="document"/><wsdl:input>${literal}</wsdl:input><wsdl:output>${literal}</wsdl:output></wsdl:operation>`,
    ),
    '</wsdl:binding>',
    `<wsdl:service name="RemoteAutomation"><wsdl:port name="${port}" binding="tns:${port}"><soap:address location="${xmlText(address)}"/></wsdl:port></wsdl:service>`,
    '</wsdl:definitions>',
  ].join('\n');
}
