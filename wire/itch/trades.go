package itch

// Trade reports a trade against an order that was not displayed. It leaves
// the book as it is.
type Trade struct {
	Header
	ID     OrderID // always 0, so as to say nothing about the order
	Side   Side    // always Buy, for the same reason
	Shares Shares
	Stock  Stock
	Price  Price
	Match  MatchID
}

const tradeSize = 44

// Append appends the message to buf.
func (m *Trade) Append(buf []byte) []byte {
	buf, b := m.extend(buf, TypeTrade, tradeSize)
	be.PutUint64(b[11:], uint64(m.ID))
	b[19] = byte(m.Side)
	be.PutUint32(b[20:], uint32(m.Shares))
	*(*Stock)(b[24:]) = m.Stock
	be.PutUint32(b[32:], uint32(m.Price))
	be.PutUint64(b[36:], uint64(m.Match))
	return buf
}

// Decode reads a TypeTrade.
func (m *Trade) Decode(b []byte) error {
	if err := m.read(b, TypeTrade, tradeSize); err != nil {
		return err
	}
	m.ID = OrderID(be.Uint64(b[11:]))
	m.Side = Side(b[19])
	m.Shares = Shares(be.Uint32(b[20:]))
	m.Stock = Stock(b[24:])
	m.Price = Price(be.Uint32(b[32:]))
	m.Match = MatchID(be.Uint64(b[36:]))
	return nil
}

// Cross is a kind of auction.
type Cross byte

// The auctions.
const (
	Opening   Cross = 'O'
	Reopening Cross = 'H'
	Closing   Cross = 'C'
)

// Auction reports all the shares of an auction as one trade.
type Auction struct {
	Header
	Shares Volume
	Stock  Stock
	Price  Price
	Match  MatchID
	Cross  Cross
}

const auctionSize = 40

// Append appends the message to buf.
func (m *Auction) Append(buf []byte) []byte {
	buf, b := m.extend(buf, TypeAuction, auctionSize)
	be.PutUint64(b[11:], uint64(m.Shares))
	*(*Stock)(b[19:]) = m.Stock
	be.PutUint32(b[27:], uint32(m.Price))
	be.PutUint64(b[31:], uint64(m.Match))
	b[39] = byte(m.Cross)
	return buf
}

// Decode reads a TypeAuction.
func (m *Auction) Decode(b []byte) error {
	if err := m.read(b, TypeAuction, auctionSize); err != nil {
		return err
	}
	m.Shares = Volume(be.Uint64(b[11:]))
	m.Stock = Stock(b[19:])
	m.Price = Price(be.Uint32(b[27:]))
	m.Match = MatchID(be.Uint64(b[31:]))
	m.Cross = Cross(b[39])
	return nil
}

// Direction is the side on which an auction would leave shares unfilled.
type Direction byte

// The directions.
const (
	MoreBuyers   Direction = 'B'
	MoreSellers  Direction = 'S'
	Balanced     Direction = 'N'
	TooFewOrders Direction = 'O'
)

// Imbalance says what a pending auction would do if it ran now.
type Imbalance struct {
	Header
	Paired, Unpaired     Volume
	Direction            Direction
	Stock                Stock
	Far, Near, Reference Price
	Cross                Cross
	// Variation is how far Near is from Reference: 'L' under 1%, '1' to '9'
	// that many percent, 'A' from 10%, 'B' from 20%, 'C' from 30%, or a space.
	Variation byte
}

const imbalanceSize = 50

// Append appends the message to buf.
func (m *Imbalance) Append(buf []byte) []byte {
	buf, b := m.extend(buf, TypeImbalance, imbalanceSize)
	be.PutUint64(b[11:], uint64(m.Paired))
	be.PutUint64(b[19:], uint64(m.Unpaired))
	b[27] = byte(m.Direction)
	*(*Stock)(b[28:]) = m.Stock
	be.PutUint32(b[36:], uint32(m.Far))
	be.PutUint32(b[40:], uint32(m.Near))
	be.PutUint32(b[44:], uint32(m.Reference))
	b[48], b[49] = byte(m.Cross), m.Variation
	return buf
}

// Decode reads a TypeImbalance.
func (m *Imbalance) Decode(b []byte) error {
	if err := m.read(b, TypeImbalance, imbalanceSize); err != nil {
		return err
	}
	m.Paired = Volume(be.Uint64(b[11:]))
	m.Unpaired = Volume(be.Uint64(b[19:]))
	m.Direction = Direction(b[27])
	m.Stock = Stock(b[28:])
	m.Far = Price(be.Uint32(b[36:]))
	m.Near = Price(be.Uint32(b[40:]))
	m.Reference = Price(be.Uint32(b[44:]))
	m.Cross, m.Variation = Cross(b[48]), b[49]
	return nil
}
