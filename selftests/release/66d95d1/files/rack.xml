<?xml version="1.0" encoding="ISO-8859-1"?>
<!-- SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause -->
<EtherCATInfo><Vendor><Id>#x0</Id></Vendor><Descriptions><Devices>
<Device Physics="YKY"><Type ProductCode="#x1" RevisionNo="#x2">Rack</Type><Name>Rack</Name>
<Info><EtherCATController><DpramSize>4096</DpramSize><SmCount>4</SmCount>
<FmmuCount>3</FmmuCount></EtherCATController></Info>
<Fmmu>Outputs</Fmmu><Fmmu>Inputs</Fmmu>
<Sm StartAddress="#x1000" ControlByte="#x64" Enable="1">Outputs</Sm>
<Sm StartAddress="#x1200" ControlByte="#x20" Enable="1">Inputs</Sm>
<Slots SlotPdoIncrement="1" SlotIndexIncrement="16">
<Slot MinInstances="1" MaxInstances="3"><ModuleIdent Default="1">1</ModuleIdent>
<ModuleClass><Class>In</Class></ModuleClass></Slot></Slots>
<Eeprom><ByteSize>1024</ByteSize><ConfigData>0400</ConfigData><BootStrap>0010800080108000</BootStrap>
<Category><CatNo>2048</CatNo><Data>0102</Data></Category></Eeprom></Device></Devices>
<Modules><Module><Type ModuleIdent="1">Out</Type><Name>Out</Name>
<RxPdo Sm="0"><Index DependOnSlot="1">#x1600</Index><Entry><Index DependOnSlot="1">#x7000</Index>
<SubIndex>1</SubIndex><BitLen>1</BitLen><DataType>BOOL</DataType></Entry></RxPdo></Module>
<Module><Type ModuleIdent="2" ModuleClass="In">In</Type>
<TxPdo Sm="1"><Index DependOnSlot="1">#x1a00</Index><Entry><Index>0</Index><BitLen>7</BitLen></Entry>
</TxPdo></Module></Modules></Descriptions></EtherCATInfo>
