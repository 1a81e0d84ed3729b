"""OpenDSS itself, as the judge of the sweep."""

import opendssdirect
import pytest

IEEE123 = "ieee123-switches/123Bus/IEEE123Switches.dss"
IEEE8500 = "ieee8500/Master.dss"
IEEE9500 = "ieee9500/Master-bal-initial-config.dss"
IOWA = "iowa240/network.iowa240.dss"
MODELS = [
    "ieee4-dy-bal/4Bus-DY-Bal.DSS",
    "ieee4-grdyd-bal/4Bus-GrdYD-Bal.DSS",
    "ieee4-yd-bal/4Bus-YD-Bal.DSS",
    "ieee4-yy-bal/4Bus-YY-Bal.DSS",
    "ieee4-oyod-unbal/4bus-OYOD-UnBal.dss",
    "ieee13/13Bus/IEEE13Nodeckt.dss",
    "ieee34/34Bus/ieee34Mod1.dss",
    "ieee37/37Bus/ieee37.dss",
    "ieee123/123Bus/IEEE123Master.dss",
    IEEE123,
    IEEE8500,
    "ieee8500/Master-unbal.dss",
    IEEE9500,
    "ieee9500/Master-unbal-initial-config.dss",
    IOWA,
    "epri-j1/Master_withPV.dss",
    "epri-m1/Master_NoPV.dss",
    "european-lv/Master.dss",
    "lv-network-342/Master.dss",
]


class OpenDSS:
    """A circuit, solved as it stands, and then switched."""

    def __init__(self, master, on=(), off=()):
        opendssdirect.Basic.AllowChangeDir(False)
        self.dss = dss = opendssdirect.dss.NewContext()
        dss.Basic.AllowEditor(False)
        dss.Error.EarlyAbort(False)
        dss.Command(f'redirect "{master}"')
        # With its default gain, OpenDSS cannot settle a generator that is between its var limits.
        dss.Command("batchedit generator..* pvfactor=0.01")
        dss.Command("set mode=snapshot controlmode=static maxiterations=5000 maxcontroliter=200")
        self.solve()
        for name in off:
            dss.Command(f"disable {name}")
        for name in on:
            dss.Commands([f"enable {name}", f"close {name} 1", f"close {name} 2"])

    def solve(self):
        self.dss.Solution.Solve()
        assert self.dss.Solution.Converged()
        return self

    def hold(self, taps, capacitors):
        """Solve closely, with the controls held at these settings."""
        dss = self.dss
        for name, winding in self._tapped().items():
            dss.Command(f"edit {name} wdg={winding} tap={taps[name]}")
        for name, on in capacitors.items():
            dss.Capacitors.Name(name.partition(".")[2])
            if bool(any(dss.Capacitors.States())) != on:
                dss.Capacitors.Close() if on else dss.Capacitors.Open()
        dss.Command("set controlmode=off tolerance=1e-9")
        return self.solve()

    def volts(self):
        return dict(
            zip(self.dss.Circuit.AllNodeNames(), self.dss.Circuit.AllBusVMag(), strict=True)
        )

    def taps(self):
        taps = {}
        for name, winding in self._tapped().items():
            self.dss.Transformers.Name(name.partition(".")[2])
            self.dss.Transformers.Wdg(winding)
            taps[name] = self.dss.Transformers.Tap()
        return taps

    def capacitors(self):
        return {f"Capacitor.{c.Name()}": bool(any(c.States())) for c in self.dss.Capacitors}

    def amps(self, name):
        """The most in any conductor of a line, at either end."""
        self.dss.Circuit.SetActiveElement(name)
        return max(self.dss.CktElement.CurrentsMagAng()[::2])

    def _tapped(self):
        return {f"Transformer.{c.Transformer()}": c.TapWinding() for c in self.dss.RegControls}


def assert_same_volts(flow, oracle, rel=1e-4):
    """At the same taps and capacitor states. A dead node may be a millivolt from zero."""
    expected = oracle.hold(flow.taps, flow.capacitors).volts()
    assert {node: flow.volts[node] for node in expected} == pytest.approx(
        expected, rel=rel, abs=1e-3
    )
