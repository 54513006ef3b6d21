"""The paper's Algorithms 2 to 4 written down plainly: one trial and one CFO at a time, complex128, SciPy's BFGS.

It shares no numerics with the product. It checks the fast code, and is the benchmark's baseline. Numbers in
parentheses are the paper's equations.
"""

import numpy as np
from scipy.linalg import hadamard
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

GRID = 128
CFOS = 512


class Panel:
    def __init__(self, ris, phases, code, bs, wavelength):
        self.centre, self.code = np.array(ris.position_m), code
        self.rotation = Rotation.from_euler("ZXY", [ris.yaw_deg, ris.pitch_deg, ris.roll_deg], degrees=True).as_matrix()
        spacing = ris.spacing_m or wavelength / 2
        self.x, self.z = (2 * np.pi / wavelength * spacing * (np.arange(n) - (n - 1) / 2) for n in ris.elements)
        self.weights = np.exp(1j * phases).reshape(len(phases), -1) * self.steering(self.cosines(bs))
        axis = np.arange(GRID) * 2 / GRID - 1
        grid = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1).reshape(-1, 2)
        along_x, along_z = (np.exp(1j * np.outer(axis, places)) for places in (self.x, self.z))
        visible = np.sum(grid**2, axis=1) <= 1
        atoms = (along_x @ self.weights.reshape(phases.shape) @ along_z.T).reshape(len(phases), -1).T[visible]
        self.grid, self.dictionary = grid[visible], atoms.conj() / np.linalg.norm(atoms, axis=1, keepdims=True)

    def cosines(self, point):
        local = self.rotation.T @ (point - self.centre)
        return local[[0, 2]] / np.linalg.norm(local)

    def steering(self, cosines):
        return np.outer(np.exp(1j * self.x * cosines[0]), np.exp(1j * self.z * cosines[1])).ravel()

    def response(self, cosines):
        return self.weights @ self.steering(cosines)

    def search(self, series):
        return self.grid[np.argmax(np.abs(self.dictionary @ series))]

    def ray(self, cosines):
        local = np.array([cosines[0], np.sqrt(max(0, 1 - cosines @ cosines)), cosines[1]])
        return self.rotation @ local / np.linalg.norm(local)


def bfgs(cost, start, steps):
    """Minimise the cost's logarithm, with each parameter in units of its own step."""
    found = minimize(lambda x: np.log(cost(start + steps * x)), np.zeros(len(start)), method="BFGS")
    return start + steps * found.x


class Transcription:
    """Each method takes samples (M,) and returns the position and the CFO in hertz."""

    def __init__(self, scenario, phases):
        self.pilots, self.symbol = scenario.radio.pilots, scenario.radio.symbol_s
        self.length = self.pilots // len(phases[0])
        self.codes = hadamard(self.length)[1 : len(phases) + 1]
        bs, wavelength = np.array(scenario.bs.position_m), scenario.radio.wavelength
        self.panels = [Panel(*parts, bs, wavelength) for parts in zip(scenario.ris, phases, self.codes, strict=True)]
        self.cfos = (np.arange(CFOS) / CFOS - 0.5) / self.symbol
        self.bin = 1 / (self.pilots * self.symbol)

    def b(self, cfo):
        """The tone (10), for a CFO in hertz."""
        return np.exp(2j * np.pi * self.symbol * cfo * np.arange(self.pilots))

    def decode(self, y, cfo):
        """Each panel's series (panels, blocks), by (40) and (41)."""
        return self.codes @ (y * self.b(-cfo)).reshape(-1, self.length).T / self.length

    def residual(self, y, cfo, cosines, los):
        """The cost (27) with a direct path, or (28) without."""
        columns = [np.kron(panel.response(u), panel.code) for panel, u in zip(self.panels, cosines, strict=False)]
        matrix = np.stack([np.ones(self.pilots)] * los + columns, axis=1) * self.b(cfo)[:, None]
        return np.linalg.norm(y - matrix @ np.linalg.lstsq(matrix, y, rcond=None)[0]) ** 2

    def search(self, y, cfo):
        """Each panel's best direction cosines on the grid, by (48)."""
        return [panel.search(series) for panel, series in zip(self.panels, self.decode(y, cfo), strict=True)]

    def los(self, y):
        """Algorithm 2."""
        coarse = max(self.cfos, key=lambda cfo: abs(np.vdot(self.b(cfo), y)))
        (cfo,) = bfgs(lambda x: self.residual(y, x[0], [], True), np.array([coarse]), self.bin / 100)
        cosines = []
        for panel, series in zip(self.panels, self.decode(y, cfo), strict=True):

            def cost(u, panel=panel, series=series):
                x = panel.response(u)
                return np.linalg.norm(series - x * np.vdot(x, series) / np.vdot(x, x)) ** 2

            cosines.append(bfgs(cost, panel.search(series), 0.005))
        return self.localise(y, cfo, cosines, True)

    def nlos_ml(self, y):
        """Algorithm 3, which tries every CFO in (49)."""
        cfo = min(self.cfos, key=lambda cfo: self.residual(y, cfo, self.search(y, cfo), False))
        return self.refine_blocked(y, cfo)

    def nlos_lc(self, y):
        """Algorithm 4, with the CFO of (58)."""
        blocks = y.reshape(-1, self.length).T
        cfo = max(self.cfos, key=lambda cfo: np.linalg.norm(self.codes * self.b(-cfo)[: self.length] @ blocks))
        return self.refine_blocked(y, cfo)

    def refine_blocked(self, y, cfo):
        start = np.append(cfo, self.search(y, cfo))
        steps = np.append(self.bin / 6, np.full(len(start) - 1, 0.005))
        found = bfgs(lambda x: self.residual(y, x[0], x[1:].reshape(-1, 2), False), start, steps)
        return self.localise(y, found[0], found[1:].reshape(-1, 2), False)

    def localise(self, y, cfo, cosines, los):
        """Intersect the rays by (33), and refine position and CFO on (29) or (30)."""
        rays = [panel.ray(u) for panel, u in zip(self.panels, cosines, strict=True)]
        across = [np.eye(3) - np.outer(ray, ray) for ray in rays]
        point = np.linalg.solve(
            sum(across), sum(a @ panel.centre for a, panel in zip(across, self.panels, strict=True))
        )

        def cost(x):
            return self.residual(y, x[0], [panel.cosines(x[1:]) for panel in self.panels], los)

        found = bfgs(cost, np.append(cfo, point), np.array([self.bin / (1000 if los else 6), 0.05, 0.05, 0.05]))
        return found[1:], found[0]

    def run(self, method, y):
        return getattr(self, method.replace("-", "_"))(y)
