"""Client: from one person's answers and holdings to their trades and a proposal."""

from roboadvisor.ui import frame
from roboadvisor.ui.advice import comparison, holdings, path, profile, proposal, trades

frame.page("Client")
path.controls()
consultation = path.begin("Client")

path.walk(
    consultation,
    {
        "Profile": profile.step,
        "Holdings": holdings.step,
        "Current against proposed": comparison.step,
        "Trades": trades.step,
        "Proposal": proposal.step,
    },
)
