package core

import "github.com/plinth-exchange/plinth/internal/quirk"

// Revision numbers Plinth's own corrections, of the rules and of the messages
// that the server makes from events. Commands give the events that they first
// gave only under the revision that they first ran under.
type Revision uint8

// FirstRevision is that of the first release.
const FirstRevision Revision = 1

// NewestRevision is the revision of this release.
func NewestRevision() Revision { return quirk.Newest }
