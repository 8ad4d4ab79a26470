package mesh

import "github.com/peerbed/peerbed/node"

// Messages lists the mesh's message types. Their names all start with "mesh".
func Messages() []node.Message {
	return []node.Message{
		meshLink{}, meshAccept{}, meshUnlink{}, meshHeartbeat{},
		meshWalk{}, meshSample{}, meshMove{}, meshScout{},
	}
}

// meshLink asks for a link.
type meshLink struct {
	Note node.Message
	// Newcomer asks for a share of the receiver's links; see [Random].
	Newcomer bool
}

// meshAccept grants a link, and passes on some acquaintances.
type meshAccept struct{ Known []node.Addr }

// meshUnlink says that the sender has no link to the receiver, or has no longer.
type meshUnlink struct{ Leaving bool }

// meshHeartbeat needs no reply: the transport's acknowledgement is the answer.
type meshHeartbeat struct {
	// Own is the sender's [Neighbour.Own].
	Own bool
	// Known is a peer that the sender knows, to keep acquaintances fresh.
	Known node.Addr
}

// meshWalk is a random walk with so much of its length left.
type meshWalk struct {
	Origin node.Addr
	ID     uint32
	Left   float32
}

// meshSample tells a walk's origin that it ended at the sender.
type meshSample struct{ ID uint32 }

// meshMove asks a link's owner to move it from the sender to a newcomer.
type meshMove struct{ To node.Addr }

// meshScout searches the overlay depth first. Trail is the way back to its origin.
type meshScout struct{ Seen, Trail []node.Addr }
