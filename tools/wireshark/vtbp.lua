-- A Wireshark dissector for VTBP, version 1. For another EtherType, use "Decode As".
local vtbp = Proto("vtbp", "Virtual Terminal Box Protocol")

local MAGIC, HEADER_SIZE, SEAL_SIZE, SEALED = 0x5654, 32, 24, 0x08
local kinds = { "SCAN", "REQUEST", "RESPONSE", "OUTPUT", "HELLO", "GRANT", "EXTRA" }
local fields = {}

-- A layout is a list of parts, each of which is a field and its size. Without a size it takes the rest.
local function part(size, field)
    fields[#fields + 1] = field
    return { field = field, size = size }
end

local function number(size, name, label, names)
    local make = ProtoField["uint" .. 8 * size]
    return part(size, make("vtbp." .. name, label, base.DEC, names))
end

local function hex(size, name, label)
    return part(size, ProtoField["uint" .. 8 * size]("vtbp." .. name, label, base.HEX))
end

local function bytes(size, name, label)
    return part(size, ProtoField.bytes("vtbp." .. name, label))
end

local function spread(name, label, layout)
    for _, which in ipairs({ "last", "mean", "max" }) do
        layout[#layout + 1] = number(4, name .. "." .. which, label .. ", " .. which .. " (ns)")
    end
    return layout
end

-- A byte whose bits have names. The first name is that of the given mask, and the others follow it by `factor`.
local function flag_byte(name, label, names, mask, factor)
    local whole = hex(1, name, label)
    whole.bits = {}
    for place, bit in ipairs(names) do
        local field = ProtoField.bool("vtbp." .. name .. "." .. bit, bit:upper(), 8, nil,
            math.floor((mask or 1) * (factor or 2) ^ (place - 1)))
        whole.bits[place] = part(1, field)
    end
    return whole
end

local flags = flag_byte("flags", "Flags",
    { "last", "shared", "claiming", "sealed", "hard_only", "transferring", "automatic", "changing" })

local header = {
    number(1, "destination", "Destination"), number(1, "source", "Source"), hex(2, "magic", "Magic"),
    number(1, "version", "Version"), number(1, "kind", "Kind", kinds), number(2, "length", "Length"),
    hex(4, "plant", "Plant"), hex(4, "instance", "Instance"), number(4, "epoch", "Epoch"),
    number(1, "master", "Master"), flags, number(2, "index", "Index"), number(8, "cycle", "Cycle"),
}
local seal = { hex(8, "lineage", "Lineage"), bytes(16, "tag", "Tag") }
local group = flag_byte("block.group", "Group", { "outputs", "soft", "extended" }, 0x80, 0.5)
local condition = flag_byte("condition", "Condition", { "silent", "orphaned", "seeking", "offering", "pinned" })
local force = flag_byte("force", "Force", { "valid" }, 0x80)
force.bits[2] = part(1, ProtoField.uint8("vtbp.force.kind", "Kind", base.DEC, { "value", "bad", "stuck" }, 0x03))
local letter = {
    number(1, "letter.node", "Node"), number(4, "letter.number", "Errand"), bytes(nil, "letter.bytes", "Letter"),
}
local block = {
    number(1, "block.producer", "Producer"), number(1, "block.node", "Node"), group, number(2, "block.part", "Part"),
    number(1, "block.validity", "Valid", { [0] = "none", "all", "some" }),
    hex(8, "block.fingerprint", "Fingerprint"), bytes(nil, "block.values", "Values"),
}
local transfer = number(4, "transfer", "Transfer")

-- Each has its name, a layout, and perhaps a layout that repeats to its end.
local sections = {
    { "TIME", { number(8, "time", "Wall time (ns since 1970)") } },
    { "BLOCK", block },
    { "ROSTER", { number(1, "roster.size", "Bytes in a bitmap") } },
    { "CYCLE_REPORT", spread("exchange", "Exchange", spread("jitter", "Jitter", {
        number(8, "cycles", "Cycles"), number(8, "incomplete", "Incomplete cycles"),
        number(8, "overruns", "Overruns"),
    })) },
    { "NODE_REPORT", spread("report.response", "Response", {
        number(1, "report.node", "Node"), hex(1, "report.networks", "Networks"),
        number(4, "report.misses", "Misses"), number(4, "report.late", "Late answers"),
    }) },
    { "POSITION", {
        number(4, "position.epoch", "Epoch"), number(1, "position.master", "Master"),
        number(8, "position.cycle", "Cycle"),
    } },
    { "CHALLENGE", { hex(8, "challenge", "Challenge") } },
    { "ECHO", { hex(8, "echo", "Echo") } },
    { "HANDOVER", { number(1, "successor", "Next master") } },
    { "ASKED", {}, { number(1, "asked", "Node") } },
    { "EVENTS", {
        number(8, "events.first", "First sequence number"), number(4, "events.behind", "Earlier, still held"),
        number(4, "events.waiting", "Later, waiting"),
    }, {
        hex(8, "event.point", "Point"), number(8, "event.time", "Time (ns since 1970)"),
        number(4, "event.raw", "Raw value"), number(1, "event.valid", "Valid"),
    } },
    { "ACKS", {}, {
        number(1, "ack.source", "Source"), hex(4, "ack.instance", "Instance"), number(4, "ack.next", "Expects"),
    } },
    { "SENDING", {
        number(1, "sending.receiver", "Receiver"), hex(1, "sending.flags", "Flags"), transfer,
        number(8, "sending.size", "Size"),
    } },
    { "RECEIPT", {
        number(1, "receipt.sender", "Sender"),
        number(1, "receipt.outcome", "Outcome", { [0] = "going on", "kept", "rejected" }), transfer,
        number(4, "receipt.whole", "Whole before cell"), number(4, "receipt.highest", "Nothing from cell"),
        number(4, "receipt.limit", "No room from cell"),
    }, { number(4, "gap.first", "Gap at cell"), number(2, "gap.count", "Gap's cells") } },
    { "ALLOWANCE", {
        number(1, "allowance.purpose", "For", { [0] = "events", "bulk" }), number(4, "allowance.ns", "Time (ns)"),
    } },
    { "DATA", { transfer, number(4, "data.cell", "First cell"), bytes(nil, "data.bytes", "Bytes") } },
    { "PACE", { number(8, "pace", "Cycle length (ns)") } },
    { "HALVES", {}, { hex(4, "event.upper", "Upper half of a raw value") } },
    { "CONDITION", { condition } },
    { "ORDERS", {
        number(4, "orders.version", "Version"), flag_byte("orders", "Flags", { "frozen", "learning" }),
        hex(8, "orders.era", "Era"), number(8, "orders.step", "Step"),
        number(4, "orders.speed", "Speed (thousandths)"), number(4, "orders.table", "Version of the forces"),
        number(2, "orders.forces", "Forces"), number(2, "orders.first", "First force here"),
    }, { hex(8, "force.point", "Forced point"), force, number(8, "force.raw", "Raw value") } },
    { "FOLLOWING", {
        number(4, "following.version", "Version of the orders"), hex(8, "following.era", "Era"),
        number(8, "following.step", "Step"), number(4, "following.behind", "Steps behind"),
    } },
    { "ERRAND", letter },
    { "REPLY", letter },
    { "FORMER_BLOCK", block },
    { "VERSIONS", { flag_byte("versions", "Flags", { "asks", "differ" }) }, {
        number(1, "versions.node", "Node"), hex(4, "versions.files", "Version of the plant's files"),
        hex(4, "versions.former", "Version that it serves besides"),
    } },
}
local ROSTER = 3
local rosters = {
    number(1, "roster.online", "Online"), number(1, "roster.answered", "Answered"),
    number(1, "roster.shared", "Shared"),
}

local section_names = {}
for code, section in ipairs(sections) do
    section_names[code] = section[1]
end
local section_type = number(2, "section", "Section", section_names)
local malformed = ProtoExpert.new("vtbp.malformed", "Malformed or cut short", expert.group.MALFORMED,
    expert.severity.ERROR)
vtbp.fields = fields
vtbp.experts = { malformed }

-- Returns the offset after the layout, or nil if that would be past the limit.
local function add(tree, buffer, layout, offset, limit)
    for _, piece in ipairs(layout) do
        local size = piece.size or limit - offset
        if offset + size > limit then
            tree:add_proto_expert_info(malformed)
            return nil
        end
        local item = size > 0 and tree:add(piece.field, buffer(offset, size))
        for _, flag in ipairs(piece.bits or {}) do
            item:add(flag.field, buffer(offset, size))
        end
        offset = offset + size
    end
    return offset
end

local function add_roster(tree, buffer, offset, limit)
    local size = buffer(offset - 1, 1):uint()
    for place, roster in ipairs(offset + 3 * size <= limit and rosters or {}) do
        for id = 0, math.min(8 * size - 1, 255) do
            local byte = buffer(offset + (place - 1) * size + math.floor(id / 8), 1)
            if byte:bitfield(id % 8, 1) == 1 then
                tree:add(roster.field, byte, id)
            end
        end
    end
end

local function add_sections(tree, buffer, limit)
    local offset = HEADER_SIZE
    while offset + 4 <= limit and offset + 4 + buffer(offset + 2, 2):uint() <= limit do
        local code, stop = buffer(offset, 2):uint(), offset + 4 + buffer(offset + 2, 2):uint()
        local section = sections[code] or { "", {} }
        local item = tree:add(section_type.field, buffer(offset, 2)):set_len(stop - offset)
        local at = add(item, buffer, section[2], offset + 4, stop)
        if at and code == ROSTER then
            add_roster(item, buffer, at, stop)
        end
        while at and at < stop and section[3] do
            at = add(item, buffer, section[3], at, stop)
        end
        offset = stop
    end
    if offset ~= limit then
        tree:add_proto_expert_info(malformed)
    end
end

function vtbp.dissector(buffer, packet, root)
    if buffer:len() < HEADER_SIZE or buffer(2, 2):uint() ~= MAGIC or buffer(4, 1):uint() ~= 1 then
        return 0
    end
    local length, destination = buffer(6, 2):uint(), buffer(0, 1):uint()
    local seal_size = math.floor(buffer(21, 1):uint() / SEALED) % 2 * SEAL_SIZE
    local present = math.max(HEADER_SIZE, math.min(length, buffer:len()))
    local tree = root:add(vtbp, buffer(0, present))

    packet.cols.protocol = "VTBP"
    packet.cols.info = string.format("%s %d > %s, epoch %d, cycle %s", kinds[buffer(5, 1):uint()] or "?",
        buffer(1, 1):uint(), destination == 255 and "all" or destination, buffer(16, 4):uint(),
        tostring(buffer(24, 8):uint64()))
    add(tree, buffer, header, 0, HEADER_SIZE)
    if present ~= length then
        tree:add_proto_expert_info(malformed)
    end
    add_sections(tree, buffer, math.min(length - seal_size, present))
    if seal_size > 0 and length - seal_size >= HEADER_SIZE then
        add(tree, buffer, seal, length - seal_size, present)
    end
    return present
end

DissectorTable.get("ethertype"):add(0x88B5, vtbp)
