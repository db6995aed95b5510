-- SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
--
-- A Wireshark dissector for Type 22 (IEC 61158-4-22 and 61158-6-22). It reads the
-- texts as t22ctl does. Copy it to the personal plug-in folder, or run
--
--	wireshark -X lua_script:type22.lua

local ETHERTYPE, UDP_PORT = 0x9c40, 40000
local DLPDU_MAX = 1500
local MESSAGE_MAX = 0x20000

local proto = Proto("type22", "IEC 61158 Type 22")

local TYPES = {
	[0x00] = "MSCL write", [0x01] = "MSCL read", [0x02] = "CDCL write", [0x03] = "CDCL read",
	[0x10] = "NV prepare", [0x11] = "NV environment", [0x12] = "NV information",
	[0x13] = "NV acknowledgement", [0x20] = "Configuration",
	[0x21] = "Configuration acknowledgement", [0x30] = "Control",
	[0x40] = "CDCN subscribe", [0x41] = "CDCN acknowledge", [0x42] = "CDCN unsubscribe",
	[0x43] = "CDCN still alive", [0x44] = "CDCN unpublished", [0x60] = "CDCN data",
	[0x70] = "MSCN", [0x80] = "Scan request", [0x81] = "Scan response",
}
local COMMANDS = { [0] = "Abort", "Init", "Init_Fast", "Send", "Send_Last", "Ack" }
local ABORT, INIT, INIT_FAST, SEND_LAST, ACK = 0, 1, 2, 4, 5
local MODES = { [0] = "normal", "to the IP address", "from the IP address" }
local REASONS = {
	"general error", "timeout", "out of memory", [7] = "unexpected segment",
	[12] = "unknown version",
}
local SERVICES = {
	"Management", "PDO or heartbeat", "SDO", "EMCY", [0x20] = "Ethernet tunnel",
	[0xf0] = "RTFL layer", [0xf4] = "Common layer",
}
local MANAGEMENT = {
	"init", "reset-node", "reset-communication", "stop", "start", [0x7f] = "pre-operational",
}
local STATES = {
	[0] = "boot-up", [4] = "stopped", [5] = "operational", [0x7f] = "pre-operational",
	[0xfa] = "system-error",
}

-- These two give each command's name and fields.
local SDO = {
	[0x01] = { "expedited-download", "index subindex", data = true },
	[0x02] = { "expedited-download-done", "" },
	[0x03] = { "download", "index subindex size" },
	[0x04] = { "download-ready", "" },
	[0x05] = { "download-segment", "", data = true },
	[0x06] = { "download-segment-done", "" },
	[0x07] = { "upload", "index subindex" },
	[0x08] = { "upload-expedited", "", data = true },
	[0x0a] = { "upload-ready", "size" },
	[0x0b] = { "upload-segment", "" },
	[0x0c] = { "upload-segment-data", "", data = true },
	[0xfe] = { "client-abort", "abort" },
	[0xff] = { "server-abort", "abort" },
}
local TIME = {
	[0xf001] = { "delay-start", "cycles" },
	[0xf002] = { "delay-read", "delay" },
	[0xf003] = { "clock-configuration", "compensation" },
	[0xf412] = { "sync-request", "sync_id" },
	[0xf413] = { "sync-response", "sync_id start" },
}

local function names_of(commands)
	local names = {}

	for code, command in pairs(commands) do
		names[code % 256] = command[1]
	end
	return names
end

-- Fields, by their filter names without "type22."

local fields, all_fields = {}, {}
local SIZES = { uint8 = 1, uint16 = 2, uint24 = 3, uint32 = 4, uint64 = 8, ether = 6, ipv4 = 4,
	ipv6 = 16, bool = 1 }

-- @how may have hex, names, mask, little (the application layer's byte order) and size.
local function define(name, kind, label, how)
	local filter = "type22." .. name
	local field

	how = how or {}
	if kind:find("^uint") then
		field = ProtoField[kind](filter, label, how.hex and base.HEX or base.DEC, how.names,
			how.mask)
	elseif kind == "bool" then
		field = ProtoField.bool(filter, label, 8, nil, how.mask or 0xff)
	else
		field = ProtoField[kind](filter, label)
	end
	fields[name] = { field = field, label = label, size = how.size or SIZES[kind],
		little = how.little, numeric = kind:find("^uint[^6]") }
	all_fields[#all_fields + 1] = field
end

-- An octet of flags, named from bit 0 up; "-" skips a bit.
local function define_flags(name, label, flags)
	local mask = 1

	define(name, "uint8", label, { hex = true })
	fields[name].parts = {}
	for flag in flags:gmatch("%S+") do
		if flag ~= "-" then
			define(name .. "." .. flag, "bool", (flag:gsub("_", " ")), { mask = mask })
			table.insert(fields[name].parts, name .. "." .. flag)
		end
		mask = mask * 2
	end
end

local HEX, LITTLE, LITTLE_HEX = { hex = true }, { little = true }, { little = true, hex = true }

define("type", "uint8", "Type", { hex = true, names = TYPES })
define("cycle", "uint16", "Cycle")
define("number", "uint8", "Frame in the cycle")
define_flags("control", "Control", "cancel diagnostic synchronized steer")
define("system_time", "uint64", "System time (ns)")
define("reserved", "uint16", "Reserved", HEX)
define("length", "uint16", "Length")
define("pointer", "uint16", "Write pointer")
for priority = 1, 3 do
	define("reservations" .. priority, "uint16", "Reservations at priority " .. priority)
end
define("status", "uint8", "Status", { names = { [0] = "no failure", "wrong FCS" } })
define("pid", "uint24", "PID", HEX)
define("packet.length", "uint8", "Packet length")
define("packet.data", "bytes", "Packet data")

define("sequence", "uint16", "Sequence")
define("version", "uint8", "Version")
define("root", "ether", "Root device")
define("predecessor", "ether", "Predecessor")
define("successor", "ether", "Successor")
define("alternative", "ether", "Alternative successor")
define("acknowledged", "uint8", "Acknowledged type", { hex = true, names = TYPES })
define("address", "uint16", "Device address")
define("position", "uint8", "Line position")
define("start", "uint64", "Start time (ns)")
define("cycle_time", "uint32", "Cycle time (ns)")
define("watchdog", "uint32", "Watchdog (ns)")
define("frames", "uint8", "Frames in a cycle")
define("cdc_frames", "uint8", "CDC frames")
define("cdc_size", "uint16", "CDC area")
define("msc_size", "uint16", "MSC area")
define("message_max", "uint16", "Longest MSC-MTP frame")
define("master_clock", "uint16", "Master clock")
define("ip.address", "ipv4", "IPv4 address")
define("ip.mask", "ipv4", "IPv4 mask")
define("ip.gateway", "ipv4", "IPv4 gateway")
define("ip.dns", "ipv4", "IPv4 name server")
define("ip.address6", "ipv6", "IPv6 address")
define("ip.prefix6", "uint8", "IPv6 prefix length")
define("ip.dns6", "ipv6", "IPv6 name server")
define_flags("ip.source", "Address source", "static dhcp automatic - static6 dhcp6 automatic6")

define("ident.version", "uint16", "Identification version")
define("ident.serial", "uint32", "Serial number")
define("ident.vendor", "uint32", "Vendor", HEX)
define("ident.product", "uint32", "Product", HEX)
define("ident.revision", "uint32", "Revision", HEX)
define("ident.name_size", "uint16", "Name size")
define("ident.name", "string", "Name", { size = 128 })
define("ident.device_type", "uint32", "Device type", HEX)
define_flags("ident.port", "Port", "- - - - full_duplex autonegotiation link present")
define("ident.port.speed", "uint8", "speed",
	{ mask = 0x03, names = { [0] = "10 Mbit/s", "100 Mbit/s", "1 Gbit/s", "10 Gbit/s" } })
table.insert(fields["ident.port"].parts, 1, "ident.port.speed")
define_flags("ident.support", "Support", "rtfl - - - rtfn")
for _, channel in ipairs({ "rtfl", "rtfn" }) do
	define_flags("ident." .. channel, channel:upper() .. " support",
		"supported switched chip scanned phy1 phy1_active phy2 phy2_active")
end
define_flags("ident.roles", "Roles", "root gateway ordinary switch pcs")
define("ident.mac", "ether", "Device")
define("ident.scanner", "ipv4", "Scanner")
define("ident.relayed", "ether", "Relayed device")
define("ident.interrupt_start", "uint64", "Interrupt start (ns)")
define("ident.interrupt_cycle", "uint32", "Interrupt cycle (ns)")
define("ident.paa", "uint16", "PAA")

define("cdcn.count", "uint16", "Count")
define("cdcn.size", "uint16", "Size")
define("cdcn.udp", "bool", "By UDP")
define("cdcn.subscriber", "ipv4", "Subscriber")

define("mtp.priority", "uint8", "Priority", { mask = 0x18 })
define("mtp.is_ipv6", "bool", "IPv6", { mask = 0x20 })
define("mtp.mode", "uint8", "Addressing", { mask = 0xc0, names = MODES })
define("mtp.destination", "uint16", "Destination")
define("mtp.source", "uint16", "Source")
define("mtp.length", "uint16", "MSC-MTP length")
define("mtp.ip", "ipv4", "IP address")
define("mtp.ip6", "ipv6", "IP address")
define("mtp.command", "uint8", "Command", { mask = 0xe0, names = COMMANDS })
define("mtp.handle", "uint8", "Handle", { mask = 0x1f })
define("mtp.version", "uint8", "Version")
define("mtp.with_ack", "bool", "With acknowledgement", { mask = 0x01 })
define("mtp.count", "uint32", "Octet counter")
define("mtp.mss", "uint16", "Maximum segment size")
define("mtp.reason", "uint32", "Reason", { names = REASONS })
define("mtp.last_command", "uint8", "Last command", { mask = 0xe0, names = COMMANDS })
define("mtp.last_handle", "uint8", "Last handle", { mask = 0x1f })
define("mtp.data", "bytes", "Segment")
define("mtp.reassembled", "uint32", "Reassembled length")

define("service", "uint8", "Service", { hex = true, names = SERVICES })
define("service.data", "bytes", "Data")
define("management", "uint8", "Management command", { hex = true, names = MANAGEMENT })
define("heartbeat", "uint8", "State", { hex = true, names = STATES })
define("sdo.command", "uint8", "SDO command", { hex = true, names = names_of(SDO) })
define("sdo.job", "uint8", "Job")
define("sdo.index", "uint16", "Index", LITTLE_HEX)
define("sdo.subindex", "uint16", "Subindex", LITTLE)
define("sdo.size", "uint16", "Size", LITTLE)
define("sdo.abort", "uint32", "Abort code", LITTLE_HEX)
define("sdo.data", "bytes", "Data")
define("emcy.code", "uint16", "Error code", LITTLE_HEX)
define("emcy.register", "uint8", "Error register", HEX)
define("emcy.vendor", "bytes", "Vendor's data", { size = 5 })
define("emcy.seconds", "uint32", "Seconds since 1970", LITTLE)
define("emcy.fraction", "uint16", "Fraction (1/65536 s)", LITTLE)
define("emcy.length", "uint8", "Length of the extra data")
define("emcy.extra", "bytes", "Extra data")
define("time.command", "uint8", "Time command", { hex = true, names = names_of(TIME) })
define("time.handle", "uint8", "Handle")
define("time.cycles", "uint8", "Cycles")
define("time.delay", "uint32", "Delay (ns)")
define("time.compensation", "uint32", "Compensation (ns)")
define("time.sync_id", "uint16", "Sync ID")
define("time.start", "uint64", "Start time (ns)")
proto.fields = all_fields

local function define_expert(name, text, group, severity)
	return ProtoExpert.new("type22." .. name, text, expert.group[group], expert.severity[severity])
end

local MALFORMED = define_expert("malformed", "Malformed frame", "MALFORMED", "ERROR")
local CLIPPED = define_expert("clipped", "The capture has cut it short", "UNDECODED", "NOTE")
local DAMAGED = define_expert("damaged", "A device saw a wrong FCS", "CHECKSUM", "WARN")
local INCOMPLETE = define_expert("incomplete", "Segments are missing", "SEQUENCE", "NOTE")
proto.experts = { MALFORMED, CLIPPED, DAMAGED, INCOMPLETE }

-- A reader takes fields from a stretch of a buffer, and raises a table if they are not there.

local Reader = {}
Reader.__index = Reader

local function refuse(format, ...)
	error({ cause = format:format(...) })
end

-- @frame has the pinfo, the root of the tree, and the words for the Info column.
local function reader(frame, tvb, tree)
	return setmetatable({ frame = frame, tvb = tvb, tree = tree, at = 0, stop = tvb:len() },
		Reader)
end

function Reader:left()
	return self.stop - self.at
end

function Reader:say(format, ...)
	table.insert(self.frame.words, format:format(...))
end

function Reader:peek(size, what, skip)
	if size + (skip or 0) > self:left() then
		refuse("too short for: %s", what)
	end
	return self.tvb(self.at + (skip or 0), size)
end

-- Shows a field without passing it, for those that share an octet.
function Reader:show(name, size)
	local about = fields[name]
	local range = self:peek(size or about.size, about.label)
	local item = about.little and self.tree:add_le(about.field, range) or
		self.tree:add(about.field, range)

	for _, part in ipairs(about.parts or {}) do
		item:add(fields[part].field, range)
	end
	return range
end

-- Returns the value of a number of up to 32 bits, and else the range.
function Reader:take(name, size)
	local about, range = fields[name], self:show(name, size)

	self.at = self.at + range:len()
	if not about.numeric then
		return range
	end
	return about.little and range:le_uint() or range:uint()
end

function Reader:take_all(names, prefix)
	local values = {}

	for name in names:gmatch("%S+") do
		values[name] = self:take((prefix or "") .. name)
	end
	return values
end

function Reader:take_rest(name)
	local size = self:left()

	if size > 0 then
		self:take(name, size)
	end
	return size
end

function Reader:finish(what)
	if self:left() > 0 then
		refuse("%d octets follow the %s", self:left(), what)
	end
end

-- Passes the next @size octets to a reader of their own, with a subtree if it has a @label.
function Reader:part(size, what, label)
	local part = reader(self.frame, self.tvb, self.tree)

	if size > self:left() then
		refuse("too short for: %s", what)
	end
	if label then
		part.tree = self.tree:add(self.tvb(self.at, size), label)
	end
	part.at, part.stop = self.at, self.at + size
	self.at = part.stop
	return part
end

-- A fault ends only @dissect. One of our own is raised again.
local function guarded(r, dissect, clipped)
	local sound, fault = pcall(dissect, r)

	if sound then
		return
	end
	if type(fault) ~= "table" then
		error(fault, 0)
	end
	if clipped then
		r.tree:add_proto_expert_info(CLIPPED)
		r:say("[clipped]")
	else
		r.tree:add_proto_expert_info(MALFORMED, "Malformed: " .. fault.cause)
		r:say("[malformed: %s]", fault.cause)
	end
end

-- Cyclic data

local function packet(r)
	local size = r:peek(1, "a packet's header", 3):uint()

	if size < 4 then
		refuse("a packet's length is %d", size)
	end
	r = r:part(size, "a packet", "CDC packet")
	local pid = r:take("pid")

	r:take("packet.length")
	r.tree:append_text((", PID 0x%06x"):format(pid))
	r:say("0x%06x[%d]", pid, r:take_rest("packet.data"))
end

local function packets(r)
	while r:left() > 0 do
		packet(r)
	end
end

-- Services

local crc_table = {}
for octet = 0, 255 do
	local crc = octet

	for _ = 1, 8 do
		crc = bit.bxor(bit.rshift(crc, 1), bit.band(crc, 1) == 1 and 0xedb88320 or 0)
	end
	crc_table[octet] = crc
end

local function crc32(bytes)
	local crc = -1

	for i = 1, #bytes do
		crc = bit.bxor(bit.rshift(crc, 8), crc_table[bit.band(bit.bxor(crc, bytes:byte(i)), 255)])
	end
	return bit.bnot(crc) % 0x100000000
end

local services = {}

services[0x01] = function(r)
	local command = r:take("management")

	r:say("management %s", MANAGEMENT[command] or command)
	r:finish("management command")
end

services[0x02] = function(r)
	if r:left() == 4 then
		local beat = r:take_all("pid heartbeat")

		r:say("heartbeat 0x%06x %s", beat.pid, STATES[beat.heartbeat] or beat.heartbeat)
		return
	end
	r:say("PDO")
	packet(r)
	r:finish("PDO")
end

services[0x03] = function(r)
	local code = r:take("sdo.command")
	local command = SDO[code] or refuse("unknown SDO command 0x%02x", code)

	r:say("SDO %s", command[1])
	r:take("sdo.job")
	local values = r:take_all(command[2], "sdo.")

	if values.index then
		r:say("0x%04x:%02x", values.index, values.subindex)
	elseif values.abort then
		r:say("0x%08x", values.abort)
	end
	if command.data then
		r:take_rest("sdo.data")
	end
	r:finish("SDO")
end

services[0x04] = function(r)
	r:say("EMCY 0x%04x", r:take_all("code register vendor", "emcy.").code)
	if r:left() > 0 then
		local size = r:take_all("seconds fraction length", "emcy.").length

		r:part(size, "the extra data"):take_rest("emcy.extra")
		r:finish("EMCY")
	end
end

services[0x20] = function(r)
	local size = r:left() - 4

	r:say("tunnel")
	if size < 14 or size > 1522 then
		refuse("a tunnelled frame has 18 to 1526 octets, not %d", r:left())
	end
	if crc32(r.tvb:raw(r.at, size)) ~= r.tvb(r.at + size, 4):le_uint() then
		refuse("the tunnelled frame has a wrong FCS")
	end
	-- The other dissector shows its own faults, and then raises an error as well.
	pcall(function()
		Dissector.get("eth_withoutfcs"):call(r.tvb(r.at, size):tvb(), r.frame.pinfo,
			r.frame.root)
	end)
	r:say("(%s)", tostring(r.frame.pinfo.cols.info))
end

local function time_service(r, service)
	local code = r:take("time.command")
	local command = TIME[service * 256 + code] or refuse("unknown time command 0x%02x", code)

	r:say("%s", command[1])
	r:take_all("handle " .. command[2], "time.")
	r:finish("time message")
end

services[0xf0], services[0xf4] = time_service, time_service

local function message(r)
	local service = r:take("service")

	if services[service] then
		services[service](r, service)
	else
		r:say("service 0x%02x", service)
		r:take_rest("service.data")
	end
end

-- MSC-MTP

-- The first pass is in order and fills @transfers; later ones find their messages in @messages.
local transfers, messages = {}, {}

function proto.init()
	transfers, messages = {}, {}
end

local function begin_transfer(r, key, size, data)
	if not r.frame.pinfo.visited then
		transfers[key] = size <= MESSAGE_MAX and { size = size, data = data } or nil
	end
end

-- On a line, a segment passes several times. Returns the message if all of it has come.
local function add_segment(key, count, segment)
	local transfer, offset = transfers[key], count - #segment

	if not transfer or offset > #transfer.data or count > transfer.size then
		return nil
	end
	transfer.data = transfer.data:sub(1, offset) .. segment .. transfer.data:sub(count + 1)
	return count == transfer.size and transfer.data or nil
end

local function segment(r, key, last)
	local count, pinfo = r:take("mtp.count"), r.frame.pinfo
	local place = pinfo.number .. ":" .. r.frame.depth .. ":" .. r.at
	local data = r:left() > 0 and r.tvb:raw(r.at, r:left()) or ""

	if count < #data then
		refuse("the octet counter is less than the segment")
	end
	r:take_rest("mtp.data")
	r:say("%d", count)
	if not pinfo.visited then
		local whole = add_segment(key, count, data)

		messages[place] = last and whole or nil
	end
	if messages[place] then
		local tvb = ByteArray.new(messages[place], true):tvb("Type 22 message")

		r.tree:add(fields["mtp.reassembled"].field, tvb:len()):set_generated()
		guarded(reader(r.frame, tvb, r.tree:add(tvb(), "Message")), message)
	elseif last then
		r.tree:add_proto_expert_info(INCOMPLETE)
	end
end

local function mtp_command(r, key)
	local octet = r:show("mtp.command"):uint()
	local command, handle = math.floor(octet / 32), r:take("mtp.handle") % 32

	r:say("%s #%d", COMMANDS[command] or refuse("unknown MSC-MTP command %d", command), handle)
	key = key .. " " .. handle
	if command == ABORT then
		local reason = r:take("mtp.reason")

		r:say("%s", REASONS[reason] or reason)
		r:show("mtp.last_command")
		r:take("mtp.last_handle")
	elseif command == INIT then
		local size = r:take_all("version with_ack count", "mtp.").count

		r:say("%d", size > 0 and size or refuse("the message's size is 0"))
		begin_transfer(r, key, size, "")
	elseif command == INIT_FAST then
		local size = r:take_all("version count with_ack", "mtp.").count

		if size == 0 or size ~= r:left() then
			refuse("the octet counter is %d, with %d octets of data", size, r:left())
		end
		begin_transfer(r, key, size, r.tvb:raw(r.at, size))
		guarded(r:part(size, "the message", "Message"), message)
	elseif command == ACK then
		r:say("%d", r:take_all("version count mss", "mtp.").count)
	else
		segment(r, key, command == SEND_LAST)
	end
end

local function mtp(r)
	local size = r:peek(2, "an MSC-MTP header", 5):uint()

	if size < 8 then
		refuse("an MSC-MTP frame's length is %d", size)
	end
	r = r:part(size, "an MSC-MTP frame", "MSC-MTP frame")
	r:show("mtp.priority")
	r:show("mtp.is_ipv6")
	local kind = r:take("mtp.mode")
	local mode, head = math.floor(kind / 64), r:take_all("destination source length", "mtp.")
	local key = table.concat({ r.frame.ends, head.source, head.destination, mode }, " ")

	if not MODES[mode] then
		refuse("the addressing mode is reserved")
	elseif mode > 0 then
		key = key .. " " .. r:take(kind % 64 >= 32 and "mtp.ip6" or "mtp.ip"):bytes():tohex()
	end
	r:say("| %d>%d", head.source, head.destination)
	mtp_command(r, key)
end

-- The DLPDUs

-- The length counts what lies between it and the status: @head octets, and then the area.
local function area(r, head, names, content)
	local length = r:take("length")

	if length < head or r.at + length >= DLPDU_MAX then
		refuse("the length is %d", length)
	end
	local body = r:part(length, "the length that it gives")
	local pointer = body:take_all(names).pointer

	if r:take("status") ~= 0 then
		r.tree:add_proto_expert_info(DAMAGED)
		r:say("[damaged]")
	end
	if pointer > body:left() then
		refuse("the write pointer %d lies beyond the area of %d", pointer, body:left())
	end
	body = body:part(pointer)
	while body:left() > 0 do
		content(body)
	end
end

local function mscl(r)
	r:say("cycle %d", r:take_all("cycle control system_time reserved").cycle)
	area(r, 8, "pointer reservations1 reservations2 reservations3", mtp)
end

local function cdcl(r)
	r:say("cycle %d", r:take_all("cycle number").cycle)
	area(r, 2, "pointer", packet)
end

local IP = " ip.address ip.mask ip.gateway ip.dns ip.dns ip.address6 ip.prefix6 ip.dns6 ip.dns6" ..
	" ip.source "
local LINE = " address position start cycle_time watchdog cdc_frames cdc_size msc_size message_max "
local INTERRUPT = " ident.interrupt_start ident.interrupt_cycle "
local IDENTIFICATIONS = {
	"ident.port ident.port ident.support" .. IP .. "predecessor ident.mac ident.roles",
	"ident.rtfn ident.rtfl ident.port ident.port ident.scanner ident.mac ident.relayed" .. IP ..
		"predecessor successor" .. LINE .. INTERRUPT .. INTERRUPT .. "ident.paa",
}
local CONFIGURATIONS = {
	"predecessor successor alternative address message_max frames cycle_time watchdog" ..
		" master_clock" .. IP,
	"predecessor successor" .. LINE,
}

local function identification(r)
	local version = r:take("ident.version")
	local rest = IDENTIFICATIONS[version] or refuse("unknown identification version %d", version)
	local size = r:take_all("serial vendor product revision name_size", "ident.").name_size
	local room = r:peek(fields["ident.name"].size, "Name")

	if size > room:len() then
		refuse("the name's size is %d", size)
	end
	local name = size > 1 and room(0, size - size % 2):string(ENC_UTF_16 + ENC_BIG_ENDIAN) or ""

	r.tree:add(fields["ident.name"].field, room, name)
	r.at = r.at + room:len()
	r:say('"%s"', (name:gsub("%c", "?")))
	r:take_all("ident.device_type " .. rest)
end

local function configuration(r, version)
	local names = CONFIGURATIONS[version] or refuse("unknown configuration version %d", version)

	r:say("address %d", r:take_all(names).address)
end

local function sequenced(names, rest)
	return function(r)
		local head = r:take_all("sequence version " .. names)

		r:say("sequence %d", head.sequence)
		if rest then
			rest(r, head.version)
		end
	end
end

local function subscription(r)
	r:take("version")
	for _ = 1, r:take("cdcn.count") do
		r:say("0x%06x", r:part(8, "an ID", "ID"):take_all("pid cdcn.udp cdcn.subscriber").pid)
	end
end

local function cdcn(r)
	r:take("version")
	packets(r:part(r:take("cdcn.size"), "the size that it gives"))
end

local function bare()
end

local dlpdus = {
	[0x00] = mscl, [0x01] = mscl, [0x02] = cdcl, [0x03] = cdcl,
	[0x10] = sequenced("root"), [0x11] = sequenced("root predecessor"),
	[0x12] = sequenced("", identification), [0x13] = sequenced("acknowledged"),
	[0x20] = sequenced("", configuration), [0x21] = sequenced(""), [0x30] = bare,
	[0x40] = subscription, [0x41] = subscription, [0x42] = subscription, [0x43] = bare,
	[0x44] = subscription, [0x60] = cdcn, [0x70] = mtp, [0x80] = bare, [0x81] = identification,
}

local function dlpdu(r)
	local code = r:take("type")

	r:say("%s", TYPES[code] or refuse("unknown type 0x%02x", code))
	r.tree:append_text(", " .. TYPES[code])
	-- A line's frames change their addresses at each hop.
	r.frame.ends = code == 0x70 and tostring(r.frame.pinfo.src) .. " " ..
		tostring(r.frame.pinfo.dst) or "line"
	dlpdus[code](r)
end

function proto.dissector(tvb, pinfo, root)
	local frame = { pinfo = pinfo, root = root, words = {}, depth = tvb:offset() }
	local r = reader(frame, tvb, root:add(proto, tvb()))

	guarded(r, dlpdu, tvb:len() < tvb:reported_len())
	pinfo.cols.protocol = "Type 22"
	pinfo.cols.info = table.concat(frame.words, " ")
	return tvb:len()
end

DissectorTable.get("ethertype"):add(ETHERTYPE, proto)
DissectorTable.get("udp.port"):add(UDP_PORT, proto)
