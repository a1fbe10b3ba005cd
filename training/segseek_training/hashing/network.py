"""The hash heads in torch, and their export to the form that the service runs."""

import torch
from torch import Tensor, nn

from segseek.models.heads import HashHeads, Head


class HeadNetwork(nn.Module):
    """Three layers. Its output is before the last tanh, and already multiplied by `sharpness`."""

    sharpness: Tensor

    def __init__(self, start: Head, width: int) -> None:
        """It begins as a copy of the one-layer head `start`, which it would take many epochs to learn."""
        super().__init__()
        weights, bias = (torch.from_numpy(tensor) for tensor in start.layers[0])
        dimensions, bits = weights.shape
        self.layers = nn.ModuleList(
            [nn.Linear(dimensions, width), nn.Linear(width, width), nn.Linear(width, bits)]
        )
        self.register_buffer("sharpness", torch.tensor(1.0))
        # Orthogonal maps at a gain where tanh is still nearly straight, undone by the last layer.
        spread = nn.init.orthogonal_(torch.empty(width, bits))
        mix = nn.init.orthogonal_(torch.empty(width, width))
        gain = 0.3 * (width / bits) ** 0.5
        values = [(gain * spread @ weights.T, gain * spread @ bias), (mix, 0), ((mix @ spread).T / gain, 0)]
        with torch.no_grad():
            for layer, (weight, offset) in zip(self.layers, values, strict=True):
                layer.get_parameter("weight").copy_(weight)
                layer.get_parameter("bias").zero_().add_(offset)

    def forward(self, vectors: Tensor) -> Tensor:
        first, second, last = self.layers
        logits: Tensor = last(second(first(vectors).tanh()).tanh())
        return self.sharpness * logits.float()

    def export(self) -> Head:
        scales = (1.0, 1.0, self.sharpness.item())
        return Head(
            tuple(
                (
                    (scale * layer.get_parameter("weight")).T.detach().cpu().numpy().copy(),
                    (scale * layer.get_parameter("bias")).detach().cpu().numpy(),
                )
                for scale, layer in zip(scales, self.layers, strict=True)
            )
        )


class HeadPair(nn.Module):
    def __init__(self, start: HashHeads, width: int) -> None:
        super().__init__()
        self.query = HeadNetwork(start.query, width)
        self.code = HeadNetwork(start.code, width)

    def export(self) -> HashHeads:
        return HashHeads(self.query.export(), self.code.export())
