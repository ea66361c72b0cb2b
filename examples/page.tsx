// The JSX runtime follows the version at which the script imports React: offhand page.tsx
import { useId } from "react@18.3.1";
import { renderToStaticMarkup } from "react-dom@18.3.1/server";

function Field({ label }: { label: string }) {
  const id = useId();
  return (
    <label htmlFor={id}>
      {label} <input id={id} />
    </label>
  );
}

console.log(renderToStaticMarkup(<Field label="Name" />));
