<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause -->
<EtherCATInfo>
<Vendor><Id>2</Id></Vendor>
<Descriptions><Devices>
<Device Physics="YY">
  <Type ProductCode="10" RevisionNo="1">Valve</Type>
  <Name LcId="1031">Ventil, größer</Name>
  <Name LcId="1033">Valve 5 µs</Name>
  <Profile><Dictionary>
    <DataTypes>
      <DataType><Name>Mode</Name><BaseType>USINT</BaseType><BitSize>2</BitSize></DataType>
      <DataType><Name>Gains</Name><BaseType>INT</BaseType><BitSize>32</BitSize>
        <ArrayInfo><LBound>1</LBound><Elements>2</Elements></ArrayInfo></DataType>
      <DataType><Name>List</Name><BitSize>48</BitSize>
        <SubItem><SubIdx>0</SubIdx><Name>Count</Name><Type>USINT</Type></SubItem>
        <SubItem><Name>Elements</Name><Type>Gains</Type><BitOffs>16</BitOffs>
          <Flags><Access WriteRestrictions="PreOP">rw</Access></Flags></SubItem></DataType>
      <DataType><Name>Setup</Name><BitSize>64</BitSize>
        <SubItem><SubIdx>0</SubIdx><Name>Count</Name><Type>USINT</Type></SubItem>
        <SubItem><SubIdx>1</SubIdx><Name>Mode</Name><Type>Mode</Type></SubItem>
        <SubItem><SubIdx>5</SubIdx><Name>Scale</Name><Type>REAL</Type>
          <BitOffs>32</BitOffs></SubItem></DataType>
    </DataTypes>
    <Objects>
      <Object><Index>#x2000</Index><Name>Gains</Name><Type>List</Type><Info>
        <SubItem><Name>Count</Name><Info><DefaultData>02</DefaultData></Info></SubItem>
        <SubItem><Name>SubIndex 002</Name><Info><MinValue>-5</MinValue>
          <MaxValue>300</MaxValue><DefaultValue>-2</DefaultValue></Info></SubItem>
      </Info></Object>
      <Object><Index>#x2001</Index><Name>Setup</Name><Type>Setup</Type><Info>
        <SubItem><Name>Scale</Name><Info><DefaultValue>1.5</DefaultValue></Info></SubItem>
      </Info></Object>
      <Object><Index>#x2002</Index><Name>Label</Name><Type>STRING(3)</Type>
        <Info><DefaultString>a;b</DefaultString></Info></Object>
    </Objects>
  </Dictionary></Profile>
  <Fmmu>Outputs</Fmmu><Fmmu>Inputs</Fmmu>
  <Sm DefaultSize="128" StartAddress="4096" ControlByte="38" Enable="1">MBoxOut</Sm>
  <Sm DefaultSize="128" StartAddress="4224" ControlByte="34" Enable="1">MBoxIn</Sm>
  <Sm DefaultSize="2" StartAddress="4352" ControlByte="36" Enable="1">Outputs</Sm>
  <Sm DefaultSize="2" StartAddress="4608" ControlByte="32" Enable="1">Inputs</Sm>
  <RxPdo Fixed="1" Sm="2"><Index>5632</Index><Name>Out</Name>
    <Entry><Index>28672</Index><SubIndex>1</SubIndex><BitLen>16</BitLen></Entry></RxPdo>
  <TxPdo Fixed="1" Sm="3"><Index>6656</Index><Name>In</Name>
    <Entry><Index>24576</Index><SubIndex>1</SubIndex><BitLen>16</BitLen></Entry></TxPdo>
  <Mailbox><CoE SdoInfo="true" CompleteAccess="true"/></Mailbox>
  <Dc><OpMode><Name>Free</Name><AssignActivate>0</AssignActivate></OpMode>
    <OpMode><Name>Sync</Name><AssignActivate>768</AssignActivate></OpMode></Dc>
  <Eeprom><ByteSize>2048</ByteSize><ConfigData>050e</ConfigData></Eeprom>
</Device>
</Devices></Descriptions>
</EtherCATInfo>
