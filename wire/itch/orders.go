package itch

// Add puts an order on display.
type Add struct {
	Header
	ID     OrderID
	Side   Side
	Shares Shares
	Stock  Stock
	Price  Price
	// Firm, unless zero, makes this a TypeAddAttributed. Plinth names no firms.
	Firm [4]byte
}

const (
	addSize           = 36
	addAttributedSize = 40
)

// Append appends the message to buf.
func (m *Add) Append(buf []byte) []byte {
	buf, b := m.extend(buf, TypeAdd, addSize)
	be.PutUint64(b[11:], uint64(m.ID))
	b[19] = byte(m.Side)
	be.PutUint32(b[20:], uint32(m.Shares))
	*(*Stock)(b[24:]) = m.Stock
	be.PutUint32(b[32:], uint32(m.Price))
	if m.Firm == [4]byte{} {
		return buf
	}
	b[0] = TypeAddAttributed
	return append(buf, m.Firm[:]...)
}

// Decode reads a TypeAdd or a TypeAddAttributed.
func (m *Add) Decode(b []byte) error {
	kind, size := byte(TypeAdd), addSize
	if len(b) > 0 && b[0] == TypeAddAttributed {
		kind, size = TypeAddAttributed, addAttributedSize
	}
	if err := m.read(b, kind, size); err != nil {
		return err
	}
	m.ID = OrderID(be.Uint64(b[11:]))
	m.Side = Side(b[19])
	m.Shares = Shares(be.Uint32(b[20:]))
	m.Stock = Stock(b[24:])
	m.Price = Price(be.Uint32(b[32:]))
	m.Firm = [4]byte{}
	copy(m.Firm[:], b[addSize:size])
	return nil
}

// Executed fills shares of a displayed order at its displayed price.
type Executed struct {
	Header
	ID     OrderID
	Shares Shares
	Match  MatchID
}

const executedSize = 31

// Append appends the message to buf.
func (m *Executed) Append(buf []byte) []byte {
	buf, b := m.extend(buf, TypeExecuted, executedSize)
	be.PutUint64(b[11:], uint64(m.ID))
	be.PutUint32(b[19:], uint32(m.Shares))
	be.PutUint64(b[23:], uint64(m.Match))
	return buf
}

// Decode reads a TypeExecuted.
func (m *Executed) Decode(b []byte) error { return m.decode(b, TypeExecuted, executedSize) }

func (m *Executed) decode(b []byte, kind byte, size int) error {
	if err := m.read(b, kind, size); err != nil {
		return err
	}
	m.ID = OrderID(be.Uint64(b[11:]))
	m.Shares = Shares(be.Uint32(b[19:]))
	m.Match = MatchID(be.Uint64(b[23:]))
	return nil
}

// ExecutedAt fills shares of a displayed order at a price that it names.
type ExecutedAt struct {
	Executed
	// Printable is false when another message counts the same shares.
	Printable bool
	Price     Price
}

const executedAtSize = 36

// Append appends the message to buf.
func (m *ExecutedAt) Append(buf []byte) []byte {
	start := len(buf)
	buf = m.Executed.Append(buf)
	buf[start] = TypeExecutedAt
	printable := byte('N')
	if m.Printable {
		printable = 'Y'
	}
	return be.AppendUint32(append(buf, printable), uint32(m.Price))
}

// Decode reads a TypeExecutedAt.
func (m *ExecutedAt) Decode(b []byte) error {
	if err := m.decode(b, TypeExecutedAt, executedAtSize); err != nil {
		return err
	}
	m.Printable = b[31] == 'Y'
	m.Price = Price(be.Uint32(b[32:]))
	return nil
}

// Reduce takes Shares off a displayed order, which keeps its place.
type Reduce struct {
	Header
	ID     OrderID
	Shares Shares
}

const reduceSize = 23

// Append appends the message to buf.
func (m *Reduce) Append(buf []byte) []byte {
	buf, b := m.extend(buf, TypeReduce, reduceSize)
	be.PutUint64(b[11:], uint64(m.ID))
	be.PutUint32(b[19:], uint32(m.Shares))
	return buf
}

// Decode reads a TypeReduce.
func (m *Reduce) Decode(b []byte) error {
	if err := m.read(b, TypeReduce, reduceSize); err != nil {
		return err
	}
	m.ID = OrderID(be.Uint64(b[11:]))
	m.Shares = Shares(be.Uint32(b[19:]))
	return nil
}

// Delete takes an order off display.
type Delete struct {
	Header
	ID OrderID
}

const deleteSize = 19

// Append appends the message to buf.
func (m *Delete) Append(buf []byte) []byte {
	buf, b := m.extend(buf, TypeDelete, deleteSize)
	be.PutUint64(b[11:], uint64(m.ID))
	return buf
}

// Decode reads a TypeDelete.
func (m *Delete) Decode(b []byte) error {
	if err := m.read(b, TypeDelete, deleteSize); err != nil {
		return err
	}
	m.ID = OrderID(be.Uint64(b[11:]))
	return nil
}

// Replace deletes order OldID and adds order ID on the same side.
type Replace struct {
	Header
	OldID, ID OrderID
	Shares    Shares
	Price     Price
}

const replaceSize = 35

// Append appends the message to buf.
func (m *Replace) Append(buf []byte) []byte {
	buf, b := m.extend(buf, TypeReplace, replaceSize)
	be.PutUint64(b[11:], uint64(m.OldID))
	be.PutUint64(b[19:], uint64(m.ID))
	be.PutUint32(b[27:], uint32(m.Shares))
	be.PutUint32(b[31:], uint32(m.Price))
	return buf
}

// Decode reads a TypeReplace.
func (m *Replace) Decode(b []byte) error {
	if err := m.read(b, TypeReplace, replaceSize); err != nil {
		return err
	}
	m.OldID = OrderID(be.Uint64(b[11:]))
	m.ID = OrderID(be.Uint64(b[19:]))
	m.Shares = Shares(be.Uint32(b[27:]))
	m.Price = Price(be.Uint32(b[31:]))
	return nil
}
